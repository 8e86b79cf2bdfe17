import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { ROOT } from "../../scripts/bootstrap/processes.js";

/** The text of a notebook with a heading, then one code cell for each source. */
export function notebookText(...sources) {
  const code = (source) => ({ cell_type: "code", metadata: {}, source, outputs: [], execution_count: null });
  const cells = [{ cell_type: "markdown", metadata: {}, source: "# A test" }, ...sources.map(code)];
  return JSON.stringify({ nbformat: 4, nbformat_minor: 4, metadata: {}, cells });
}

export function writeCells(file, ...sources) {
  fs.writeFileSync(file, notebookText(...sources));
  return file;
}

export function readCells(file) {
  return JSON.parse(fs.readFileSync(file, "utf8")).cells.slice(1);
}

export function runScript(name, args, env = {}) {
  const options = { cwd: ROOT, encoding: "utf8", env: { ...process.env, ...env } };
  return spawnSync(process.execPath, ["--import", "tsx", `scripts/${name}.ts`, ...args], options);
}
