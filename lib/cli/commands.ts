/** The commands and their options. Each command's code is loaded only when it runs, so that `--help` and `info` start at once. */
import { Command, Option } from "commander";
import { PRESETS } from "../base/preset.js";
import { DEVICES } from "../engine/device.js";
import { assignment, nameList, positiveNumber, positiveNumbers, wholeNumber } from "./arguments.js";

export interface Installation {
  version: string;
  /** The module that exports `EXPERIMENTS`. The library itself knows of none. */
  experimentsUrl: string;
}

function reading(command: Command): Command {
  return command
    .option("--rate <hz>", "the sampling rate, if the file does not say", positiveNumber)
    .option("--unit <unit>", "the unit of the samples, such as uV, mV, V or T, if the file does not say")
    .option("--force-unit <unit>", "the unit of the samples, if the file states a wrong one")
    .option(
      "--channels <names>",
      "comma-separated: the channels to take, or names for a file that has none",
      nameList,
    )
    .option("--label-column <name>", "the column that labels events: of events.tsv, or of the file itself");
}

function tokenizing(command: Command): Command {
  return reading(command)
    .option("--kinds <kinds>", "comma-separated kinds of channel to tokenize, such as eeg or ecg", nameList)
    .option("--notch <hz>", "remove mains hum first, such as 50 or 60,120", positiveNumbers)
    .option("--fill-missing", "bridge missing samples with straight lines, and annotate them");
}

function training(command: Command, preset = "quick"): Command {
  return command
    .addOption(new Option("--preset <preset>", "how large a run").choices(PRESETS).default(preset))
    .option("--seed <n>", "the seed of all randomness", wholeNumber, 0)
    .option("--set <key=value>", "change one setting; may be repeated", assignment);
}

const COMPUTING = [
  "train",
  "pretrain",
  "embed",
  "classify",
  "predict",
  "encode",
  "decode",
  "score",
  "generate",
  "run",
  "explore",
  "doctor",
];

function withDevice(command: Command): void {
  command
    .addOption(
      new Option("--device <device>", "where models run (default: NEUROTOK_DEVICE, else cpu)").choices(
        DEVICES,
      ),
    )
    .hook("preAction", async () => {
      const { device, slurm, dryRun } = command.opts();
      if (device) process.env.NEUROTOK_DEVICE = device;
      // A login node need not have the GPU that its jobs will get.
      if (!process.env.NEUROTOK_DEVICE || (slurm && !dryRun) || command.name() === "doctor") return;
      await (await import("../engine/session.js")).checkDevice();
    });
}

function withPlugins(command: Command): void {
  command
    .option(
      "--plugin <file>",
      "a module with a model, dataset, tokenizer or experiment of your own; may be repeated",
      (file: string, before: string[] = []) => [...before, file],
    )
    .hook("preAction", async () => {
      const { plugin } = command.opts();
      if (plugin) await (await import("./experiments.js")).loadPlugins(plugin);
    });
}

function onCluster(command: Command): Command {
  return command
    .option("--slurm", "submit the jobs to Slurm, or rejoin those that this command submitted before")
    .option("--partition <name>", "for Slurm")
    .option("--account <name>", "for Slurm")
    .option("--time <limit>", "for each Slurm task, such as 90 or 2-00:00:00")
    .option("--memory <size>", "for each Slurm task, such as 8G")
    .option("--gpus <count>", "for each Slurm task, such as 1 or a100:1; use them with --device")
    .option("--cpus <n>", "for each Slurm task", wholeNumber)
    .option("--detach", "submit to Slurm, and do not wait");
}

function savedResults(command: Command): Command {
  return command
    .option("--from <folder>", 'where "neurotok run" wrote the results')
    .addOption(new Option("--published", "take the published results, which need no run").conflicts("from"));
}

const JSON_OPTION = ["--json", "print JSON"] as const;
const MODEL_OPTION = [
  "--model <model>",
  'a file that "neurotok train" wrote, or a shipped model (default: ladder)',
] as const;
const BITS_OPTION = [
  "--bits-per-second <bits>",
  "the most that each channel may cost",
  positiveNumber,
] as const;

export function program({ version, experimentsUrl }: Installation): Command {
  const root = new Command("neurotok")
    .description("Turns EEG and MEG into tokens and back, and reruns the papers on the subject.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  const command = (usage: string, description: string): Command =>
    root.command(usage).description(description);

  command("list", "list the tokenizers, shipped models, classifiers, datasets, tasks and experiments")
    .option(...JSON_OPTION)
    .action(async (options) => (await import("./list.js")).list(experimentsUrl, options));

  reading(command("info <file>", "say what a recording, token or model file holds"))
    .option(...JSON_OPTION)
    .action(async (file, options) => (await import("./info.js")).info(file, options));

  tokenizing(command("convert <file>", "write a recording as .npz, .edf or .csv"))
    .requiredOption("--out <file>", "the file to write")
    .option("--for <model>", "write the preprocessed signal that this model is scored against")
    .action(async (file, options) => (await import("./convert.js")).convert(file, options));

  training(tokenizing(command("train <files...>", "train a tokenizer on recordings, or folders of them")))
    .requiredOption("--tokenizer <name>", 'one of those in "neurotok list"')
    .requiredOption("--out <model>", "the model file to write")
    .option("--validate <files...>", "recordings of other subjects, scored as training goes")
    .action(async (files, options) => (await import("./train.js")).train(files, options));

  training(
    tokenizing(command("pretrain <files...>", "pre-train a backbone on recordings, or folders of them")),
  )
    .requiredOption("--backbone <name>", "neurorvq, labram, biot, tfm, biot-tfm, bandvq or meg-gpt")
    .requiredOption("--out <model>", "the model file to write")
    .option("--model <model>", "the tokenizer whose ids it reads or learns to predict")
    .option("--validate <files...>", "recordings of other subjects, scored as training goes")
    .action(async (files, options) => (await import("./train.js")).pretrainBackbone(files, options));

  command(
    "import <file>",
    "turn PyTorch weights of TFM-Tokenizer, NeuroRVQ, LaBraM, BIOT or EphysTokenizer into a model",
  )
    .requiredOption("--out <model>", "the model file to write")
    .option("--model <model>", "for a TFM classifier: the tokenizer that it was trained on")
    .option("--set <key=value>", "a setting that shapes cannot tell; may be repeated", assignment)
    .action(async (file, options) => (await import("./import.js")).importFile(file, options));

  tokenizing(command("embed <file>", "turn each window of a recording into a feature vector"))
    .requiredOption("--out <file>", "the .npz file to write")
    .option("--model <model>", "a tokenizer or a pre-trained model (default: ladder)")
    .option(
      "--window <seconds>",
      "the length of a window (default: 4, or a TFM classifier's own)",
      positiveNumber,
    )
    .action(async (file, options) => (await import("./embed.js")).embedFile(file, options));

  training(
    command("classify <task>", "cross-validate models on a task, a manifest or a BIDS folder"),
    "small",
  )
    .requiredOption(
      "--model <models>",
      'comma-separated: classifiers of "neurotok list", pre-trained models, or modules',
      nameList,
    )
    .option("--tokenizer <model>", "for a model that reads ids (default: the newest shipped one of its kind)")
    .option("--frozen", "fit only a logistic regression to a pre-trained model's features")
    .option("--folds <k>", "how many folds (default: 5, or the task's fixed split)", wholeNumber)
    .option(
      "--label-column <name>",
      "the column of the manifest, events.tsv or participants.tsv that has the labels",
    )
    .option("--classes <names>", "comma-separated: only these classes", nameList)
    .option("--positive-class <name>", "of two classes, the one to detect")
    .option("--window <seconds>", "the length of a window (default: the task's own)", positiveNumber)
    .option("--channels <names>", "comma-separated (default: those that every recording has)", nameList)
    .option("--notch <hz>", "remove mains hum first, such as 50 or 60,120", positiveNumbers)
    .option("--score-all", "score a named task's development subjects too")
    .option("--allow-seen", "score even subjects whom a model was pre-trained on")
    .option("--data <folder>", "one folder for each dataset (default: NEUROTOK_DATA, else simulated data)")
    .option(
      "--jobs <n>",
      "how many folds run at once (default: one for each core, as memory allows)",
      wholeNumber,
    )
    .option("--results <folder>", "where tables, figures and the cache go", "results")
    .option("--out <file>", "save the best of the models here, trained on everyone")
    .option(...JSON_OPTION)
    .action(async (task, options) => (await import("./classify.js")).classify(task, options));

  reading(command("predict <file>", "label each window of a recording with a saved classifier"))
    .requiredOption("--model <file>", 'a file that "neurotok classify --out" wrote')
    .requiredOption("--out <file>", "the .csv file to write")
    .option("--notch <hz>", "remove mains hum first (default: as in training)", positiveNumbers)
    .option("--fill-missing", "bridge missing samples with straight lines")
    .action(async (file, options) => (await import("./predict.js")).predict(file, options));

  tokenizing(command("encode <file>", "turn a recording into tokens"))
    .requiredOption("--out <file>", "the .npz file to write")
    .option(...MODEL_OPTION)
    .option(...BITS_OPTION)
    .action(async (file, options) => (await import("./tokens.js")).encode(file, options));

  command("decode <file>", "turn tokens into a recording, or tfm's into a spectrogram")
    .requiredOption("--out <file>", "the .npz, .edf or .csv file to write")
    .option("--model <model>", "the model that made them, unless it is a shipped one")
    .action(async (file, options) => (await import("./tokens.js")).decode(file, options));

  command("export <model>", "write a tokenizer's encoder as ONNX")
    .requiredOption("--out <file>", "the .onnx file to write")
    .option(
      "--channels <names>",
      "for neurorvq and labram: the channels that it will get (default: 10-20)",
      nameList,
    )
    .action(async (model, options) => (await import("./export.js")).exportModel(model, options));

  tokenizing(command("score <files...>", "measure the error of the round trip, and its bits"))
    .option(...MODEL_OPTION)
    .option(...BITS_OPTION)
    .option(...JSON_OPTION)
    .option("--allow-seen", "score even a subject whom the model was trained on")
    .action(async (files, options) => (await import("./score.js")).score(files, options));

  command("generate", "write a recording that MEG-GPT makes up")
    .requiredOption("--model <model>", 'a file that "neurotok pretrain --backbone meg-gpt" wrote')
    .requiredOption("--out <file>", "the .npz, .edf or .csv file to write")
    .option("--seconds <s>", "its length", positiveNumber, 10)
    .option("--subject <name>", "whom to imitate (default: the first that it was trained on)")
    .option("--top-p <p>", "the probability that the tokens drawn from must reach", positiveNumber, 0.99)
    .option("--seed <n>", "the seed of all randomness", wholeNumber, 0)
    .action(async (options) => (await import("./generate.js")).generateFile(options));

  command("mixed-model <file>", "fit a linear mixed model to the rows of a CSV file")
    .requiredOption("--response <column>", "the column of numbers to explain")
    .requiredOption("--fixed <terms>", 'the fixed terms, such as "a*b" or "a + x"')
    .requiredOption(
      "--random <columns>",
      "comma-separated: each gets a random intercept; a/b nests b in a",
      nameList,
    )
    .option(
      "--factors <columns>",
      "numbers to read as labels (default: up to 12 different whole numbers)",
      nameList,
    )
    .option("--covariates <columns>", "numbers to read as quantities, however few", nameList)
    .addOption(new Option("--method <method>", "how to fit").choices(["REML", "ML"]).default("REML"))
    .option(
      "--against <terms>",
      "the smaller model of the likelihood-ratio test (default: no highest-order terms)",
    )
    .option("--means <factors>", "whose means to compare (default: each factor of up to 20 levels)", nameList)
    .option("--infinite-df", "make the Tukey contrasts z tests")
    .option(...JSON_OPTION)
    .action(async (file, options) => (await import("./mixed-model.js")).mixedModel(file, options));

  const run = training(command("run [ids...]", "run experiments, or all of a paper's"))
    .option("--headline", "run each paper's headline experiment")
    .option("--data <folder>", "one folder for each dataset (default: NEUROTOK_DATA, else simulated data)")
    .option("--out <folder>", "where results go", "results")
    .option(
      "--jobs <n>",
      "how many jobs run at once (default: one for each core, as memory allows)",
      wholeNumber,
    )
    .option("--dry-run", "list the jobs, and estimate their time and memory from a few steps")
    .option("--json", "print the estimate of --dry-run as JSON")
    .option("--check", "say whether the rows agree with the published ones");
  onCluster(run).action(async (ids, options) => (await import("./run.js")).run(ids, experimentsUrl, options));

  savedResults(command("report", "write one HTML report of the results"))
    .option(
      "--out <folder>",
      "where report.html goes, and where the results are unless told (default: results)",
    )
    .action(async (options) => (await import("./report.js")).report(options));

  savedResults(
    command("figure <ids...>", "redraw the figures and tables of a paper, an experiment, or ID/NAME"),
  )
    .option(
      "--format <formats>",
      "comma-separated: svg, png, pdf, vega-lite; for tables csv, markdown, latex",
      nameList,
      ["svg"],
    )
    .option(
      "--width <width>",
      "single (89 mm), double (183 mm) or millimetres (default: the chart's own)",
      (text) => (/^\d/.test(text) ? positiveNumber(text) : text),
    )
    .option("--dpi <n>", "the resolution of a PNG", positiveNumber, 300)
    .option("--out <folder>", "where the files go", ".")
    .action(async (ids, options) => (await import("./figure.js")).figure(ids, experimentsUrl, options));

  tokenizing(
    command("explore [file]", "look at a recording and its tokens in a browser (default: simulated EEG)"),
  )
    .option("--model <models...>", "tokenizers of your own, to offer before the shipped ones")
    .option("--port <n>", "the port on 127.0.0.1 (default: any that is free)", wholeNumber, 0)
    .option("--no-open", "print the address without opening a browser")
    .action(async (file, options) => (await import("./explore.js")).explore(file, options));

  command("data", "work with datasets")
    .command("get <name>")
    .description("download an open dataset, or say where to get another")
    .option("--data <folder>", "the data folder (default: NEUROTOK_DATA)")
    .option(
      "--subjects <list>",
      "comma-separated names, numbers or ranges such as 1-5 (default: all)",
      nameList,
    )
    .option(
      "--mirror <url>",
      "a copy of the publisher's files (default: NEUROTOK_MIRROR, else the publisher)",
    )
    .action(async (name, options) => (await import("./data.js")).getData(name, options));

  command("init <folder>", "make a working folder with the notebooks").action(async (folder) =>
    (await import("./init.js")).init(folder),
  );

  command(
    "lab [jupyter-options...]",
    "open Jupyter with the TypeScript kernel, in a clone or a folder of init",
  )
    .option("--data <folder>", "the data folder (default: NEUROTOK_DATA, else simulated data)")
    .option("--register", "open nothing, and register the kernel for VS Code and your own Jupyter")
    .allowUnknownOption()
    .action(async (args, options) => (await import("./lab.js")).lab(args, options));

  command("doctor", "show the engine, threads, kernel and data folder, and how to mend each")
    .option("--data <folder>", "the data folder (default: NEUROTOK_DATA)")
    .option(...JSON_OPTION)
    .action(async (options) => (await import("./doctor.js")).doctor(options));

  root.commands.filter((each) => COMPUTING.includes(each.name())).forEach(withDevice);
  const pluggable = [...COMPUTING, "list", "info", "export", "convert"];
  root.commands.filter((each) => pluggable.includes(each.name())).forEach(withPlugins);
  return root;
}
