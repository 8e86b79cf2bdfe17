import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { NEUROTOK } from "./cli.js";

/** The fenced blocks of a page of the manual. One whose first line is a comment with a file's name has that `file`. */
export function samplesOf(page) {
  return [...fs.readFileSync(page, "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code]) => ({
    language,
    code,
    file: /^\/\/ ([\w-]+\.m[jt]s)\n/.exec(code)?.[1],
  }));
}

/** Returns what runs a script in a shell that has `neurotok` on its path, and rejects if any line fails. */
export function shellWith(binFolder, { cwd, env }) {
  fs.mkdirSync(binFolder, { recursive: true });
  fs.writeFileSync(
    path.join(binFolder, "neurotok"),
    `#!/bin/sh\nexec '${process.execPath}' '${NEUROTOK}' "$@"\n`,
    { mode: 0o755 },
  );
  const PATH = binFolder + path.delimiter + process.env.PATH;
  return (script) =>
    promisify(execFile)("sh", ["-ec", script], {
      cwd,
      env: { ...process.env, NEUROTOK_DATA: "", PATH, ...env },
    });
}
