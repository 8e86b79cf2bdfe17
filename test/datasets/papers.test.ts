/** The papers' datasets, on small generated folders in their layouts. Expected windows are worked by hand. */
import fs from "node:fs";
import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { listTasks, openTask } from "../../lib/datasets/index.js";
import { DEFINITIONS } from "../../lib/datasets/sets/all.js";
import { encodeNpy } from "../../lib/io/numpy/npy.js";
import { DOUBLE_BANANA } from "../../lib/signal/montage.js";
import { annotationSignal, edfFile } from "../io/support/edf-file.js";
import { python, testWithPython } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { allWindows, channelNames, countingEdf, countLabels, cuts, write } from "./folders.js";

const scratch = scratchFolder();
const open = (name, options = {}) => openTask(name, { dataFolder: scratch(), ...options });

const ELECTRODES = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 A1 A2 FZ CZ PZ EKG1".split(" ");
/** Fp1 counts the samples, F7 is 0, and every other electrode holds its place in the file. */
const value = (c, i) => (c === 0 ? i : c === 10 ? 0 : c);
const templeEdf = (file, seconds) =>
  countingEdf(
    file,
    ELECTRODES.map((name) => `EEG ${name}-REF`),
    seconds,
    { value },
  );

test("TUAB takes labels and sides from its folders, and validates on a fifth of the training patients", async () => {
  for (const patient of "abcde")
    templeEdf(scratch("tuab/v3.0.1/edf/train/normal/01_tcp_ar", `aaaaaaa${patient}_s001_t000.edf`), 10);
  templeEdf(scratch("tuab/v3.0.1/edf/train/abnormal/01_tcp_ar/aaaaaaaa_s002_t001.edf"), 10);
  templeEdf(
    scratch("tuab/v2.0.0/edf/eval/abnormal/01_tcp_ar/007/00000768/s003_2012_04_06/00000768_s003_t000.edf"),
    25,
  );
  const task = await open("tuab");
  expect(task.fixedSplit).toEqual({
    train: ["aaaaaaaa", "aaaaaaab", "aaaaaaac", "aaaaaaad"],
    validation: ["aaaaaaae"],
    test: ["00000768"],
  });
  expect(cuts(await allWindows(task, { groups: ["aaaaaaaa"] }))).toEqual(["normal@0", "abnormal@0"]);
  const windows = await allWindows(task, { groups: task.fixedSplit.test });
  expect(cuts(windows)).toEqual(["abnormal@0", "abnormal@10"]);
  expect(channelNames(windows[0].recording)).toEqual(DOUBLE_BANANA);
  // F7-T3, T3-T5 and T5-O1.
  expect(windows[0].recording.channels.slice(1, 4).map(({ data }) => data[0])).toEqual([
    -12,
    12 - 14,
    14 - 8,
  ]);

  templeEdf(scratch("tuab/loose/aaaaaaaz_s001_t000.edf"), 1);
  await expect(open("tuab")).rejects.toThrow(/no folder named abnormal or normal/);
});

test("TUEV gives 5 s around each row, or around each distinct event", async () => {
  const warnings = collectWarnings();
  templeEdf(scratch("tuev/edf/train/aaaaaaar/aaaaaaar_00000001.edf"), 20);
  const rec = write(
    scratch("tuev/edf/train/aaaaaaar/aaaaaaar_00000001.rec"),
    "0,5.4,6.4,1\n3,5.4,6.4,1\n0,0.5,1.5,6\n2,10,11,5\n",
  );
  for (const name of ["bckg_000_a_", "pled_000_a_1"]) {
    templeEdf(scratch(`tuev/edf/eval/000/${name}.edf`), 10);
    write(scratch(`tuev/edf/eval/000/${name}.rec`), "1,2.0,3.0,3\r\n");
  }
  const task = await open("tuev");
  expect(task.fixedSplit).toEqual({ train: ["aaaaaaar"], validation: [], test: ["eval-000"] });
  expect(cuts(await allWindows(task))).toEqual(["spsw@3.4", "spsw@3.4", "artf@8", "pled@0", "pled@0"]);
  expect(warnings).toEqual([expect.stringContaining("dropped 1 window that would cross")]);
  expect(cuts(await allWindows(await open("tuev-distinct"), { groups: ["aaaaaaar"] }))).toEqual([
    "spsw@3.4",
    "artf@8",
  ]);

  const before = await task.dataset.digest();
  write(rec, "0,5,6,1\n0,5,6,7\n");
  expect(await (await open("tuev")).dataset.digest()).not.toBe(before);
  await expect(allWindows(task)).rejects.toThrow(/\.rec, line 2/);
});

test("CHB-MIT has the paper's labels and the true ones, and keeps chb21 with chb01", async () => {
  const pairs = [...DOUBLE_BANANA.map((pair) => pair.toUpperCase()), "-", "T8-P8"];
  const block = (name, count, times = "") =>
    `File Name: ${name}\r\nFile Start Time: 13:43:04\r\nFile End Time: 14:43:04\r\nNumber of Seizures in File: ${count}\r\n${times}\r\n`;
  const add = (name, summary, labels = pairs, options = {}) => {
    const patient = name.slice(0, 5);
    countingEdf(scratch("chb-mit", patient, name), labels, 60, options);
    write(
      scratch("chb-mit", patient, `${patient}-summary.txt`),
      `Data Sampling Rate: 256 Hz\r\n\r\n${summary}`,
    );
  };
  add(
    "chb02_16+.edf",
    block("chb02_16.edf", 0) +
      block("chb02_16+.edf", 1, "Seizure Start Time: 15 seconds\r\nSeizure End Time:  32 seconds"),
  );
  const twice =
    "Seizure 1 Start Time: 1 seconds\nSeizure 1 End Time: 3 seconds\nSeizure 2 Start Time: 40 seconds\nSeizure 2 End Time: 50 seconds";
  add(
    "chb12_28.edf",
    block("chb12_28.edf", 2, twice),
    ELECTRODES.map((name) => (name === "O1" ? "01" : name)),
    { value },
  );
  for (const name of ["chb01_01.edf", "chb17a_03.edf", "chb21_01.edf", "chb22_01.edf", "chb24_02.edf"])
    add(name, "");

  const task = await open("chb-mit");
  expect(task.fixedSplit).toEqual({
    train: ["chb01", "chb02"],
    validation: ["chb22"],
    test: ["chb24"],
  });
  expect((await open("chb-mit-overlap")).fixedSplit.train).toEqual(["chb01", "chb02", "chb12", "chb17"]);
  const seizures = async (name, group) =>
    cuts(await allWindows(await open(name, { classes: ["seizure"] }), { groups: [group] })).join(" ");
  expect(await seizures("chb-mit", "chb02")).toBe(
    "seizure@10 seizure@30 seizure@14 seizure@19 seizure@24 seizure@29",
  );
  expect(await seizures("chb-mit-overlap", "chb02")).toBe("seizure@10 seizure@20 seizure@30");
  expect(await seizures("chb-mit-overlap", "chb12")).toBe("seizure@0 seizure@40");
  expect(countLabels(await allWindows(task, { groups: ["chb01"] }))).toEqual({ "non-seizure": 12 });

  add("chb24_02.edf", block("chb24_02.edf", 1));
  await expect(allWindows(task, { groups: ["chb24"] })).rejects.toThrow(
    /a start and an end for each seizure/,
  );
  fs.rmSync(scratch("chb-mit/chb24/chb24-summary.txt"));
  await expect(open("chb-mit")).rejects.toThrow(/chb24-summary.txt is missing/);
});

test("a CHB-MIT edge is the sample before its second, as in the authors' code", async () => {
  const records = range(70).map(() => range(256));
  const limits = { min: -32768, max: 32767, low: -32768, high: 32767 };
  const file = write(scratch("edges/chb-mit/chb03/chb03_01.edf"), "");
  edfFile(
    file,
    DOUBLE_BANANA.map((label) => ({ label, records, ...limits })),
  );
  write(
    scratch("edges/chb-mit/chb03/chb03-summary.txt"),
    "File Name: chb03_01.edf\nNumber of Seizures in File: 1\nSeizure Start Time: 20 seconds\nSeizure End Time: 40 seconds\n",
  );
  const task = await openTask("chb-mit", { dataFolder: scratch("edges"), classes: ["seizure"] });
  // Samples 5119 and 10239 lie in the second and the fourth window. The extra ones run from 5119 − 256 in steps of 1280.
  expect((await allWindows(task)).map(({ onsetSeconds }) => onsetSeconds * 256)).toEqual([
    2560, 7680, 4863, 6143, 7423, 8703, 9983,
  ]);
});

test("the classes are in the order of the authors' labels, and every task of two names its positive one", () => {
  const classes = Object.fromEntries(listTasks().map((task) => [task.name, task.classes]));
  expect(classes).toMatchObject({
    tuab: ["normal", "abnormal"],
    ecg: ["normal", "abnormal"],
    "chb-mit": ["non-seizure", "seizure"],
    tuev: ["spsw", "gped", "pled", "eyem", "artf", "bckg"],
  });
  for (const [name, task] of DEFINITIONS.flatMap(({ tasks }) => Object.entries(tasks)))
    expect(task.positiveClass, name).toBe(task.classes.length === 2 ? classes[name][1] : undefined);
});

test("Sleep-EDF pairs nights with hypnograms, and keeps half an hour of wake on each side", async () => {
  const folder = scratch("sleep-edf/sleep-cassette");
  countingEdf(`${folder}/SC4001E0-PSG.edf`, ["EEG Fpz-Cz", "EEG Pz-Oz", "EOG horizontal"], 4200);
  const stages = [
    "+0~1920|Sleep stage W|$",
    "+1920~60|Sleep stage 1|$",
    "+1980~30|Movement time|$",
    "+2010~90|Sleep stage R|$",
    "+2100~2100|Sleep stage W|$",
    "+4200~900|Sleep stage ?|$",
  ];
  edfFile(`${folder}/SC4001EC-Hypnogram.edf`, [annotationSignal(...stages.map((stage) => `+0||$${stage}`))], {
    variant: "EDF+C",
    seconds: 0,
  });
  const task = await open("sleep-edf");
  const windows = await allWindows(task);
  expect([task.groups, task.classes.length]).toEqual([["SC400"], 6]);
  expect(countLabels(windows)).toEqual({ wake: 120, "stage-1": 2, rem: 3 });
  expect(cuts([windows[0], windows[62]])).toEqual(["wake@120", "rem@2010"]);
  expect(channelNames(windows[0].recording)).toEqual(["Fpz-Cz", "Pz-Oz"]);

  write(scratch("sleep-edf/sleep-telemetry/ST7011J0-PSG.edf"), "");
  await expect(open("sleep-edf")).rejects.toThrow(/has no ST7011\*-Hypnogram.edf/);
});

test("PTB-XL splits patients by fold, and uses the records with one superclass", async () => {
  const rows = [
    [1, "15709.0", "{'NORM': 100.0, 'SR': 0.0}", 3],
    [2, "15709.0", "{'IMI': 35.0, 'ASMI': 100.0}", 3],
    [3, "7.0", "{'IMI': 100.0, 'LVH': 50.0}", 8],
    [4, "8.0", "{'LVH': 100.0}", 9],
    [5, "9.0", "{'NORM': 80.0}", 10],
    [6, "10.0", "{'SR': 0.0}", 10],
  ];
  const lines = rows.map(
    ([id, patient, codes, fold]) => `${id},${patient},"sinusrhythmus, normal","${codes}",${fold}`,
  );
  write(
    scratch("ptb-xl/ptbxl_database.csv"),
    ["ecg_id,patient_id,report,scp_codes,strat_fold", ...lines].join("\n"),
  );
  write(
    scratch("ptb-xl/scp_statements.csv"),
    ",description,diagnostic,diagnostic_class\nNORM,normal,1.0,NORM\nIMI,inferior,1.0,MI\nASMI,septal,1.0,MI\nLVH,left,1.0,HYP\nSR,sinus,,\n",
  );
  for (const [id] of rows) {
    const name = `0000${id}_hr`;
    write(
      scratch(`ptb-xl/records500/00000/${name}.hea`),
      `${name} 1 500 5000\n${name}.dat 16 1000.0(0)/mV 16 0 0 0 0 AVR\n`,
    );
    write(scratch(`ptb-xl/records500/00000/${name}.dat`), new Uint8Array(10_000));
    write(scratch(`ptb-xl/records100/00000/0000${id}_lr.hea`), "");
  }
  const task = await open("ptb-xl");
  expect(task.fixedSplit).toEqual({ train: ["15709"], validation: ["8"], test: ["9"] });
  const windows = await allWindows(task);
  expect(windows.map(({ label }) => label)).toEqual(["HYP", "NORM", "NORM", "MI"]);
  expect(windows[0].recording.channels).toMatchObject([{ kind: "ecg", samples: 5000 }]);

  const before = await task.dataset.digest();
  write(scratch("ptb-xl/records500/00000/00001_hr.dat"), new Uint8Array(10_000).fill(1));
  expect(await (await open("ptb-xl")).dataset.digest()).not.toBe(before);
});

test("Cam-CAN reads arrays of time by parcel, and trains on the first 50 subjects", async () => {
  const array = Buffer.concat([...encodeNpy({ shape: [450, 3], data: Float32Array.from(range(1350)) })]);
  for (const i of range(52)) write(scratch(`cam-can/sub-CC1100${10 + i}.npy`), array);
  write(scratch("cam-can/sub-CC110010/sub-CC110010_task-rest_meg.fif"), "the sensors' recording");
  const task = await open("cam-can");
  expect([task.fixedSplit.train.length, task.fixedSplit.test]).toEqual([
    50,
    ["sub-CC110060", "sub-CC110061"],
  ]);
  const windows = await allWindows(task, { groups: ["sub-CC110010"] });
  expect(windows.map(({ recording }) => recording.channels[2].data[0])).toEqual([2, 602]);
  expect(windows[0].recording.channels[0]).toMatchObject({ kind: "parcel", rateHz: 250, samples: 200 });
});

testWithPython(
  "Cam-CAN reads the parcels of a FIF file from MNE, and prefers the sign-flipped one",
  async () => {
    const file = write(scratch("osl/cam-can/src/sub-CC110033/sflip_parc-raw.fif"), "");
    write(scratch("osl/cam-can/src/sub-CC110033/parc/parc-raw.fif"), "");
    const script = `import sys, mne, numpy as np
info = mne.create_info(["parcel_0", "parcel_1", "STI101"], 250, ["misc", "misc", "stim"])
mne.io.RawArray(np.ones((3, 200)) * [[1.5], [-2], [0]], info).save(sys.argv[1], overwrite=True)`;
    python("-c", script, file);
    const [{ recording }] = await allWindows(await openTask("cam-can", { dataFolder: scratch("osl") }));
    expect(recording.channels.map(({ kind, data }) => [kind, data[0]])).toEqual([
      ["parcel", 1.5],
      ["parcel", -2],
    ]);
  },
  60_000,
);

test("in the full eegmmidb, fists leaves out real movement and feet, and takes any rate", async () => {
  for (const run of ["03", "04", "06", "14"]) {
    const file = write(scratch(`eegmmidb/S088/S088R${run}.edf`), "");
    const signal = { label: "Cz..", records: range(9).map(() => range(128).map((i) => 1 + (i % 50))) };
    const events = range(9).map((i) => `+${i}||$${["+0~4|T0|$", "+4~5|T2|$"][i] ?? ""}`);
    edfFile(file, [signal, annotationSignal(...events)], { variant: "EDF+C" });
  }
  const windows = await allWindows(await open("fists"));
  expect(windows).toMatchObject([
    { entry: "S088R04", label: "right-fist", recording: { channels: [{ samples: 512 }] } },
  ]);
  await expect(open("eyes")).rejects.toThrow(/none of the recordings that eyes needs/);
});
