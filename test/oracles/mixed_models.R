# Writes test/reference/mixed-models.json: simulated designs, and what lme4, lmerTest and emmeans make of them.
# `Rscript test/oracles/mixed_models.R [FILE SEED]` writes other draws of the same designs to FILE.
suppressMessages({
  library(lmerTest)
  library(emmeans)
})
script <- sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))
args <- commandArgs(trailingOnly = TRUE)
file <- if (length(args)) args[1] else file.path(dirname(script), "..", "reference", "mixed-models.json")
set.seed(if (length(args)) as.integer(args[2]) else 1)
options(contrasts = c("contr.sum", "contr.poly"))
emm_options(msg.interaction = FALSE, msg.nesting = FALSE)
# By default lme4 stops at about four figures.
control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore")

simulate <- function(kept = 1, subject = 1, channel = 0.7, effect = 0.4, between = FALSE) {
  d <- expand.grid(a = c("p", "q", "r"), b = 1:3, subject = 1:9, channel = 1:3, stringsAsFactors = FALSE)
  if (between) d <- d[match(d$a, c("p", "q", "r")) == d$subject %% 3 + 1, ] else d <- d[d$subject <= 4, ]
  d <- d[runif(nrow(d)) < kept, ]
  d$x <- round(rnorm(nrow(d), 20, 4), 1)
  d$y <- 5 + effect * (d$a == "q") + 0.2 * d$b + 0.05 * d$x + rnorm(nrow(d)) +
    rnorm(9, 0, subject)[d$subject] + rnorm(3, 0, channel)[d$channel]
  d
}
without <- function(d, group) transform(d, y = y - ave(y, d[[group]]))

fit_of <- function(d, fixed, random, reml) {
  formula <- as.formula(paste("y ~", fixed, paste0("+ (1 | ", random, ")", collapse = "")))
  suppressMessages(do.call(lmer, list(formula, d, REML = reml, control = control)))
}

case <- function(name, d, fixed = "a*b", smaller = "a+b", random = c("subject", "channel"), method = "REML") {
  d$y <- round(d$y, 2)
  factored <- transform(d, a = factor(a), b = factor(b), subject = factor(subject), channel = factor(channel))
  fit <- fit_of(factored, fixed, random, method == "REML")
  likelihoods <- lapply(c(smaller, fixed), function(terms) logLik(fit_of(factored, terms, random, FALSE)))
  ratio <- c(2 * diff(unlist(likelihoods)), diff(sapply(likelihoods, attr, "df")))
  table <- suppressMessages(anova(fit))
  means <- emmeans(fit, "a", lmer.df = "satterthwaite")
  contrasts <- as.data.frame(pairs(means))
  # Beside a pair that cannot be estimated, emmeans 1.8 takes p at a rounded df, and not at the one that it shows.
  if (anyNA(contrasts$df))
    contrasts$p.value <- ptukey(sqrt(2) * abs(contrasts$t.ratio), 3, contrasts$df, lower.tail = FALSE)
  variances <- as.data.frame(VarCorr(fit))
  plain <- function(x) unname(as.matrix(as.data.frame(x)))
  list(
    name = name, columns = as.list(d), smaller = smaller,
    options = list(response = "y", fixed = fixed, random = I(random), method = method),
    singular = isSingular(fit), logLikelihood = c(logLik(fit)),
    variances = as.list(setNames(variances$vcov, sub("channel:subject", "subject:channel", tolower(variances$grp)))),
    terms = I(rownames(table)), anova = plain(table[, c("F value", "NumDF", "DenDF", "Pr(>F)")]),
    estimates = plain(coef(summary(fit))),
    means = plain(as.data.frame(means)[, 2:4]),
    contrasts = plain(contrasts[, 2:6]),
    zP = I(as.data.frame(pairs(emmeans(fit, "a", lmer.df = "asymptotic")))$p.value),
    likelihoodRatio = c(ratio, pchisq(ratio[1], ratio[2], lower.tail = FALSE))
  )
}

cases <- list(
  case("balanced", simulate()),
  case("unbalanced", simulate(0.6, effect = 1.2)),
  case("maximum likelihood", simulate(0.6), method = "ML"),
  case("between subjects", simulate(0.75, between = TRUE)),
  case("a lone term", simulate(0.5, between = TRUE), "a", "1", "subject"),
  case("one variance of 0", without(simulate(0.6, channel = 0), "channel")),
  case("both variances of 0", without(without(simulate(0.6, 0, 0), "channel"), "subject")),
  case("large variances", simulate(0.6, 30, 10)),
  case("a covariate", simulate(0.6), "a*x + b", "a + x + b"),
  case("nested", transform(simulate(0.8, between = TRUE), y = y + sin(subject * channel)), random = "subject/channel"),
  case("three random factors", simulate(0.6), "a + x", "x", c("subject", "channel", "b")),
  case("an empty cell", subset(simulate(0.7), a != "p" | b != 2)),
  case("missing values", transform(simulate(0.7), y = replace(y, 1:3, NA), channel = replace(channel, 9, NA)))
)
writeLines(jsonlite::toJSON(cases, auto_unbox = TRUE, digits = I(7), na = "null"), file)
