import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { stemOf } from "../../io/companions.js";
import type { EntryInfo } from "../dataset.js";
import { type DatasetDefinition, type EntryFile, PHYSIONET_CREDIT } from "../definition.js";
import { matching } from "../folders.js";
import { readFile, readLines } from "../reading.js";
import { simulateEcg } from "../simulator/ecg.js";

/** In SNOMED CT. */
const SINUS_RHYTHM = "426783006";
const STAND_IN_RHYTHMS = ["normal", "tachycardia", "normal", "bradycardia"] as const;

function entryOf(record: string, normal: boolean): EntryInfo {
  return { id: record, subject: record, run: 1, label: normal ? "normal" : "abnormal", cues: [] };
}

async function recordIn(file: string): Promise<EntryFile> {
  const line = (await readLines(file)).find((text) => /^#\s*Dx:/.test(text));
  const codes = line?.match(/\d+/g);
  if (!codes) throw new InputError(`${file} has no "# Dx:" line with diagnoses. Download the file again.`);
  const annotations = codes.map((code) => ({ onsetSeconds: 0, durationSeconds: 0, text: `Dx ${code}` }));
  const entry = entryOf(
    stemOf(file),
    codes.every((code) => code === SINUS_RHYTHM),
  );
  return { entry, file, read: async () => ({ ...(await readFile(file)), annotations }) };
}

/** The training data of the PhysioNet/CinC Challenge 2021: WFDB headers such as `HR06000.hea`, at any depth. */
export const ECG_CINC2021: DatasetDefinition = {
  name: "ecg-cinc2021",
  description: "Clinical 12-lead ECG with diagnoses; 10 s at 500 Hz",
  credit: `Reyna et al., Computing in Cardiology 48, 2021; ${PHYSIONET_CREDIT}`,
  licence: "CC BY 4.0",
  url: "https://physionet.org/content/challenge-2021/1.0.3/",
  leakage: "The records name no patient, so each counts as a subject although two may be of one person.",
  exampleFile: "HR06000.hea",
  find: (files) => Promise.all(matching(files, /^[A-Z]+\d+\.hea$/).map(({ file }) => recordIn(file))),
  standIn: () =>
    range(24).map((i) => {
      const simulation = { rhythm: STAND_IN_RHYTHMS[i % STAND_IN_RHYTHMS.length], seconds: 10, rateHz: 500 };
      const entry = entryOf(`Simulated${String(i).padStart(2, "0")}`, simulation.rhythm === "normal");
      return { entry, simulation, simulate: (subject) => simulateEcg({ ...simulation, subject }) };
    }),
  tasks: {
    ecg: {
      description: "Sinus rhythm and nothing else, or any other finding",
      classes: ["abnormal", "normal"],
      positiveClass: "abnormal",
      windowSeconds: 10,
    },
  },
};
