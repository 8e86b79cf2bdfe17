/** Refuses a malformed definition of a dataset, and names the field. */
import { UsageError } from "../../base/errors.js";
import { CONTEXT_VALUES } from "../../signal/context.js";
import { CHANNEL_KINDS } from "../../signal/recording.js";

/** What a field must be, in words and as a test. */
type Rule = [wanted: string, holds: (value: unknown) => boolean];
type Fields = Record<string, unknown>;

const isObject = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value: unknown): value is string => typeof value === "string" && value.trim() !== "";
const isPositive = (value: unknown): boolean => Number.isFinite(value) && Number(value) > 0;
const oneOf = (choices: readonly unknown[]): Rule => [
  `one of ${choices.join(", ")}`,
  (value) => choices.includes(value),
];
const listOf = (wanted: string, holds: Rule[1], least = 0): Rule => [
  wanted,
  (value) => Array.isArray(value) && value.length >= least && value.every(holds),
];

const TEXT: Rule = ["a string that is not empty", isText];
const TEXTS = listOf("an array of strings", isText);
const POSITIVE: Rule = ["a number above 0", isPositive];
const FLAG = oneOf([true, false]);
const FUNCTION: Rule = ["a function", (value) => typeof value === "function"];
const OBJECT: Rule = ["an object", isObject];
/** A slash parts a dataset from its subject, and commas part the names in an option. */
const NAME: Rule = [
  "a name without spaces, commas or slashes",
  (value) => isText(value) && !/[\s,/\\]/.test(value),
];
const ENTRIES = listOf("an array of one or more entries", () => true, 1);
const isSpan = (value: unknown): value is Fields =>
  isObject(value) && Number.isFinite(value.onsetSeconds) && Number.isFinite(value.durationSeconds);

const DATASET: Record<string, Rule> = {
  name: NAME,
  entries: [
    `${ENTRIES[0]}, or a function that gives one`,
    (value) => ENTRIES[1](value) || FUNCTION[1](value),
  ],
  tasks: ["an object of tasks by name", isObject],
  ...{ description: TEXT, credit: TEXT, licence: TEXT, url: TEXT, leakage: TEXT, caveat: TEXT },
  groupKind: oneOf(["subject", "run", "segment"]),
  simulated: FLAG,
};
const ENTRY: Record<string, Rule> = {
  ...{ subject: TEXT, label: TEXT, cues: TEXTS, file: TEXT, load: FUNCTION, id: TEXT, run: POSITIVE },
  ...{ rateHz: POSITIVE, unit: TEXT, forceUnit: TEXT, channels: TEXTS },
  shortCues: oneOf(["dropped", "overrun"]),
  split: oneOf(["train", "validation", "test"]),
};
const TASK: Record<string, Rule> = {
  classes: [
    "an array of distinct strings",
    (value) => TEXTS[1](value) && new Set(value as []).size === ((value as []).length || NaN),
  ],
  ...{ description: TEXT, windowSeconds: POSITIVE, positiveClass: TEXT, ordered: FLAG, entryLabels: TEXTS },
  ...{ trials: FUNCTION, excludedSubjects: TEXTS, context: OBJECT },
  flickerHz: [
    "an object of rates by class",
    (value) => isObject(value) && Object.values(value).every(isPositive),
  ],
};
const CONTEXT = Object.fromEntries(
  Object.entries(CONTEXT_VALUES).map(([key, values]) => [key, oneOf(values)]),
);
const RECORDING: Record<string, Rule> = {
  channels: listOf("an array of one or more channels", () => true, 1),
  annotations: listOf(
    "an array of { onsetSeconds, durationSeconds, text }",
    (value) => isSpan(value) && typeof value.text === "string",
  ),
  gaps: listOf("an array of { onsetSeconds, durationSeconds }", isSpan),
};
const CHANNEL: Record<string, Rule> = {
  name: TEXT,
  data: [
    "an array of numbers",
    (value) => typeof value === "object" && typeof (value as number[] | null)?.[0] === "number",
  ],
  rateHz: POSITIVE,
  unit: ["a string such as uV", (value) => typeof value === "string"],
  kind: oneOf(CHANNEL_KINDS),
};

/** Checks the parts of one dataset. `place` is the path to a part, such as `entries[2]`. */
class Checker {
  constructor(private readonly dataset: unknown) {}

  refuse(field: string, problem: string): never {
    const owner = isText(this.dataset) ? `the dataset ${this.dataset}` : "a dataset's definition";
    throw new UsageError(`In ${owner}, "${field}" ${problem}. docs/datasets.md shows a definition.`);
  }

  value(field: string, value: unknown, [wanted, holds]: Rule): void {
    if (!holds(value)) this.refuse(field, `${value === undefined ? "is missing: it " : ""}must be ${wanted}`);
  }

  /** Unless it is `open`, a part may have no other fields, since a misspelt one would be passed over. */
  fields(
    place: string,
    part: unknown,
    rules: Record<string, Rule>,
    required: string[],
    open = false,
  ): Fields {
    if (!isObject(part))
      this.refuse(place || "definition", `must be an object with ${required.join(", ") || "its settings"}`);
    const pathOf = (key: string): string => (place ? `${place}.${key}` : key);
    const stray = Object.keys(part).find((key) => !open && !Object.hasOwn(rules, key));
    if (stray) this.refuse(pathOf(stray), `is no field. Choose among ${Object.keys(rules).join(", ")}`);
    for (const [key, rule] of Object.entries(rules))
      if (part[key] !== undefined || required.includes(key)) this.value(pathOf(key), part[key], rule);
    return part;
  }
}

export function checkEntries(dataset: string, entries: unknown): void {
  const check = new Checker(dataset);
  check.value("entries", entries, ENTRIES);
  (entries as unknown[]).forEach((given, i) => {
    const entry = check.fields(`entries[${i}]`, given, ENTRY, ["subject"]);
    if (!entry.file === !entry.load) check.refuse(`entries[${i}]`, 'must have either "file" or "load"');
    const option = ["rateHz", "unit", "forceUnit", "channels"].find((key) => entry.load && entry[key]);
    if (option)
      check.refuse(`entries[${i}].${option}`, 'is for a "file". Let "load" give it with its channels');
  });
}

export function checkDefinition(definition: unknown): void {
  const check = new Checker(isObject(definition) && definition.name);
  const { name, entries, tasks = {} } = check.fields("", definition, DATASET, ["name", "entries"]);
  if (Array.isArray(entries)) checkEntries(name as string, entries);
  for (const [key, given] of Object.entries(tasks as Fields)) {
    const place = `tasks.${key}`;
    check.value(place, key, NAME);
    // Only the task itself can know what its own trials will be called.
    const task = check.fields(place, given, TASK, isObject(given) && given.trials ? ["classes"] : []);
    if (task.context) check.fields(`${place}.context`, task.context, CONTEXT, []);
    if (task.classes && task.positiveClass)
      check.value(`${place}.positiveClass`, task.positiveClass, oneOf(task.classes as string[]));
  }
}

/** `place` says which entry gave it. */
export function checkRecording(dataset: string, place: string, recording: unknown): void {
  const check = new Checker(dataset);
  const { channels } = check.fields(place, recording, RECORDING, ["channels"], true);
  (channels as unknown[]).forEach((channel, i) =>
    check.fields(`${place}.channels[${i}]`, channel, CHANNEL, ["name", "data", "rateHz", "unit"], true),
  );
}
