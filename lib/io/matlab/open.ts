/** Finds the recording among the variables of a `.mat` or `.set` file. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { fileBytes } from "../bytes.js";
import { extensionOf, stemOf } from "../companions.js";
import { EEGLAB_FIELDS, eeglabRecording } from "../eeglab/dataset.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { listed, quoted } from "../wording.js";
import { FIELDTRIP_FIELDS, fieldtripRecording, isFieldtrip } from "./fieldtrip.js";
import { readVariables } from "./file.js";
import { plainRecording } from "./plain.js";
import { describeValue, fieldsOf, isEmpty, isSingleStruct, unwrapped, type Variables } from "./values.js";

/** The samples of a WFDB record may be a valid MATLAB file, but only its header has their gains. */
function refuseWfdbSamples(file: string): void {
  const stem = path.join(path.dirname(file), stemOf(file));
  const header = [`${stem}.hea`, `${stem}.HEA`, `${stem}.hea.gz`].find((name) => fs.existsSync(name));
  if (header) throw new InputError(`${file} is only a part of a recording. Open ${header} instead.`);
}

/** The fields of the structure that has all the `required` ones. Of several, the one called `usual` is taken. */
function findStructure(
  file: string,
  variables: Variables,
  { required, usual }: { required: string[]; usual: string },
  notes: string[],
): Variables | undefined {
  const found = [...variables].filter(
    ([, value]) =>
      value.kind === "struct" && !isEmpty(value) && required.every((name) => value.fields.includes(name)),
  );
  if (found.length === 0) return undefined;
  const names = listed(found.map(([name]) => name));
  const [name, value] = (found.length === 1 ? found[0] : found.find(([name]) => name === usual)) ?? [];
  if (!value)
    throw new InputError(`${file} holds several recordings: ${names}. Save each in a file of its own.`);
  if (!isSingleStruct(value)) {
    throw new InputError(
      `${file} holds several recordings: ${quoted(name!)} is ${describeValue(value)}. Save each in a file of its own.`,
    );
  }
  if (found.length > 1) notes.push(`Took ${quoted(usual)} as the recording, out of ${names}.`);
  return fieldsOf(value);
}

function recordingOf(file: string, saved: Variables, options: ReadOptions, notes: string[]): StoredRecording {
  const variables = new Map([...saved].map(([name, value]) => [name, unwrapped(value)]));
  // `save -struct`, which EEGLAB uses since 2021, makes a variable of each field.
  const find = (required: string[], usual: string): Variables | undefined =>
    required.every((name) => saved.has(name))
      ? saved
      : findStructure(file, variables, { required, usual }, notes);

  const isSet = extensionOf(file) === ".set";
  const eeglab =
    find(isSet ? ["data", "srate"] : EEGLAB_FIELDS, "EEG") ??
    // Some exports wrap the structure in another of the same name.
    findStructure(file, fieldsOf(variables.get("EEG")), { required: EEGLAB_FIELDS, usual: "EEG" }, notes);
  if (eeglab) return eeglabRecording(file, eeglab, saved, options);
  if (isSet) {
    throw new InputError(
      `${file} holds no EEGLAB dataset with "data" and "srate". Save it again from EEGLAB.`,
    );
  }
  const fieldtrip = find(FIELDTRIP_FIELDS, "data");
  if (fieldtrip && isFieldtrip(fieldtrip)) return fieldtripRecording(file, fieldtrip, options);
  return plainRecording(file, variables, options);
}

export async function openMatlab(file: string, options: ReadOptions): Promise<StoredRecording> {
  if (extensionOf(file) === ".mat") refuseWfdbSamples(file);
  const source = fileBytes(file);
  const variables = await readVariables(source);
  const notes: string[] = [];
  const stored = source.batch(() => recordingOf(file, variables, options, notes));
  return { ...stored, notes: [...notes, ...(stored.notes ?? [])] };
}
