import { InputError } from "../../base/errors.js";
import type { EntryInfo } from "../dataset.js";
import { type DatasetDefinition, type EntryFile, PHYSIONET_CREDIT } from "../definition.js";
import { type FolderFile, matching } from "../folders.js";
import { readFile } from "../reading.js";

const SUPERCLASSES = ["CD", "HYP", "MI", "NORM", "STTC"];
/** The authors' advice, since people checked every label of these two folds. */
const SIDES: Record<number, EntryInfo["split"]> = { 9: "validation", 10: "test" };

function tableNamed(files: readonly FolderFile[], wanted: string): string {
  const found = files.find(({ name }) => name === wanted);
  if (found) return found.file;
  throw new InputError(`The folder of ptb-xl lacks ${wanted}, which holds its labels. Download it too.`);
}

/** `scp_codes` is written as a Python dictionary, of which only the keys matter. */
function superclassOf(codes: string, classOfCode: ReadonlyMap<string, string>): string {
  const classes = new Set(
    [...codes.matchAll(/'([^']+)'/g)].map(([, code]) => classOfCode.get(code)).filter(Boolean),
  );
  return classes.size > 1 ? "several" : ([...classes][0] ?? "none");
}

async function recordsIn(files: readonly FolderFile[]): Promise<EntryFile[]> {
  // One rate for all: 500 Hz, unless only the 100 Hz copies are there.
  const headers = [/^(\d+)_hr\.hea$/, /^(\d+)_lr\.hea$/]
    .map((pattern) => matching(files, pattern))
    .find((found) => found.length > 0);
  if (!headers) return [];
  const sidecars = ["ptbxl_database.csv", "scp_statements.csv"].map((name) => tableNamed(files, name));
  const { readRows } = await import("../rows.js");
  const database = readRows(sidecars[0], ["ecg_id", "patient_id", "scp_codes", "strat_fold"]);
  const rowOf = new Map(database.map((row) => [row.number("ecg_id"), row]));
  const classOfCode = new Map(
    readRows(sidecars[1], ["diagnostic_class"]).map((row) => [row.cells[0], row.text("diagnostic_class")]),
  );
  // Later releases withdrew some records from the table.
  return headers.flatMap(({ file, parts: [id] }) => {
    const row = rowOf.get(Number(id));
    if (!row) return [];
    const [patient, fold] = [row.number("patient_id"), row.number("strat_fold")];
    if (patient === undefined || fold === undefined)
      throw row.wrong("patient_id or strat_fold is empty. Download the file again.");
    const label = superclassOf(row.text("scp_codes"), classOfCode);
    const entry = {
      id,
      subject: String(patient),
      run: Number(id),
      label,
      cues: [],
      split: SIDES[fold] ?? "train",
    };
    return [{ entry, file, sidecars, read: () => readFile(file) }];
  });
}

/** PTB-XL: `ptbxl_database.csv`, `scp_statements.csv`, and WFDB records such as `records500/00000/00001_hr.hea`. */
export const PTB_XL: DatasetDefinition = {
  name: "ptb-xl",
  description: "Clinical 12-lead ECG with diagnostic classes and patients; 10 s at 500 Hz",
  credit: `Wagner et al., Scientific Data 7:154, 2020; ${PHYSIONET_CREDIT}`,
  licence: "CC BY 4.0",
  url: "https://physionet.org/content/ptb-xl/1.0.3/",
  exampleFile: "records500/00000/00001_hr.hea",
  find: recordsIn,
  tasks: {
    "ptb-xl": {
      description: "The diagnostic superclass, for records that have exactly one",
      classes: SUPERCLASSES,
      windowSeconds: 10,
    },
  },
};
