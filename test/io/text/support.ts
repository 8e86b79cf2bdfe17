import fs from "node:fs";
import { range } from "../../../lib/base/arrays.js";
import { describeRecording, openRecording } from "../../../lib/io/read.js";
import { loadSource } from "../../../lib/signal/source.js";
import { scratchFolder } from "../../support/scratch.js";

/** Call at the top of a test file. Returns functions that save text or bytes as a file and read it. */
export function textFiles() {
  const scratch = scratchFolder();
  const save = (content, name = "table.csv") => {
    fs.writeFileSync(scratch(name), content);
    return scratch(name);
  };
  return {
    save,
    read: async (content, options = {}) => loadSource(await openRecording(save(content), options)),
    describe: (content, options = {}) => describeRecording(save(content), options),
  };
}

/** `header`, then a line for each of `count` rows. */
export function table(header, count, cellsOf) {
  return [...(header ? [header] : []), ...range(count).map((i) => cellsOf(i).join(","))].join("\n") + "\n";
}

/** Each channel as `name kind unit`. */
export function summary({ channels }) {
  return channels.map(({ name, kind, unit }) => `${name} ${kind} ${unit}`.trim());
}

export function samplesOf({ channels }) {
  return channels.map(({ data }) => [...data]);
}
