/** `node dist/bench/long-file.js MODEL [HOURS]` encodes a 23-channel EDF file of 24 hours, and prints the most memory that it took. */
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { writeRecording } from "../lib/io/write.js";
import { noiseSource } from "./noise.js";

const [model, hours = "24"] = process.argv.slice(2);
const command = fileURLToPath(new URL("../bin/neurotok.js", import.meta.url));
const reporter = `process.on("exit", () => console.log("peak memory:", Math.round(process.resourceUsage().maxRSS / 1000), "MB"))`;

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "neurotok-bench-"));
try {
  const [file, out] = [path.join(folder, "long.edf"), path.join(folder, "tokens.npz")];
  await writeRecording(file, noiseSource(23, Number(hours)));
  const args = [
    "--import",
    `data:text/javascript,${reporter}`,
    command,
    "encode",
    file,
    "--model",
    model,
    "--out",
    out,
  ];
  process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
} finally {
  fs.rmSync(folder, { recursive: true, force: true });
}
