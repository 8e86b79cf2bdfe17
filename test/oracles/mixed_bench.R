# Prints the milliseconds that lme4 takes to read the benchmark's CSV file and fit it by REML.
suppressMessages(library(lme4))
options(contrasts = c("contr.sum", "contr.poly"))
time <- system.time({
  rows <- read.csv(commandArgs(trailingOnly = TRUE)[1], colClasses = c(rep("factor", 4), "numeric"))
  lmer(distance ~ tokenizer * dataset + (1 | subject) + (1 | channel), rows, control = lmerControl(calc.derivs = FALSE))
})
cat(1000 * time[["elapsed"]])
