import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect } from "vitest";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { writeRecording } from "../../lib/io/write.js";
import { program } from "../../lib/cli/commands.js";
import { startMirror } from "../datasets/download-server.js";
import { NEUROTOK } from "../support/cli.js";
import { onPath, testWithPrograms } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const test = testWithPrograms("strace");
const scratch = scratchFolder();
const [input, out, cache] = [scratch("in", "a.edf"), scratch("out"), scratch("cache")];

const COMMANDS = [
  "list",
  "doctor",
  "info IN",
  "convert IN --out OUT/a.csv",
  "train IN --tokenizer tfm --set steps=2 --out OUT/tfm",
  "train IN --tokenizer mu-law --out OUT/mu-law",
  "pretrain IN --backbone meg-gpt --model OUT/mu-law --set steps=2 --out OUT/gpt",
  "generate --model OUT/gpt --seconds 0.2 --out OUT/made.edf",
  "encode IN --out OUT/tokens.npz",
  "decode OUT/tokens.npz --out OUT/back.edf",
  "score IN",
  "embed IN --out OUT/features.npz",
  "classify eyes --model band-power --channels C3,C4 --folds 2 --results OUT/classified --out OUT/classifier",
  "predict IN --model OUT/classifier --out OUT/labels.csv",
  "export OUT/tfm --out OUT/tfm.onnx",
  "import test/reference/torch-views.pth --out OUT/none",
  "mixed-model figures/neurorvq/band-error/rows.csv --response mse --fixed tokenizer --random subject",
  "run neurorvq/parameters --dry-run --out OUT/results",
  "run tfm/planted-events --set length=0.02 --jobs 2 --out OUT/results",
  "report --out OUT/results",
  "figure tfm/planted-events --from OUT/results --format pdf,png --out OUT/print",
  "init OUT/folder",
];

const CHANGING = "creat|mkdir|mknod|rename|unlink|rmdir|link|symlink|truncate|f?chmod|f?chown|utime";

/** What the command, its children and its native code asked of the kernel: sockets to any network, and files to change. */
async function trace(args) {
  const log = scratch("trace");
  const env = {
    ...process.env,
    NEUROTOK_DATA: "",
    NEUROTOK_CACHE: cache,
    HOME: scratch("home"),
    TMPDIR: scratch("home"),
    PATH: "",
  };
  const child = spawn(
    onPath("strace"),
    [
      "-f",
      "--seccomp-bpf",
      "-qq",
      "-s0",
      "-e",
      `trace=/^(socket|open|${CHANGING})`,
      "-o",
      log,
      process.execPath,
      NEUROTOK,
      ...args,
    ],
    { env, stdio: "ignore" },
  );
  const [status] = await once(child, "exit");
  const lines = fs.readFileSync(log, "utf8").split("\n");
  const changing = lines.filter((line) =>
    new RegExp(`O_WRONLY|O_RDWR|O_CREAT|^\\d+ +(${CHANGING})`).test(line),
  );
  const changed = changing.flatMap((line) =>
    [...line.matchAll(/"([^"]+)"/g)].map(([, file]) => path.resolve(file)),
  );
  return { status, sockets: lines.filter((line) => /socket\(AF_INET/.test(line)), changed };
}

beforeAll(() => writeRecording(input, simulateEeg({ seconds: 12, electrodes: ["C3", "C4"] })));

test("no command opens a network socket, or writes outside its output and the cache", async () => {
  // `explore` and `lab` serve on loopback, and their own tests watch the browser's requests.
  const names = program({ version: "", experimentsUrl: "" }).commands.map((command) => command.name());
  expect(new Set([...COMMANDS.map((line) => line.split(" ")[0]), "data", "explore", "lab"])).toEqual(
    new Set(names),
  );
  for (const line of COMMANDS) {
    const args = line.split(" ").map((word) => word.replace(/^IN$/, input).replace(/^OUT/, out));
    const { status, sockets, changed } = await trace(args);
    // That file holds no model, which `import` finds out only once it has read it.
    expect(status, line).toBe(line.startsWith("import") ? 1 : 0);
    expect(sockets, line).toEqual([]);
    expect(
      changed.filter((file) => ![out, cache, "/dev/null"].some((allowed) => file.startsWith(allowed))),
      line,
    ).toEqual([]);
    if (line.startsWith("convert")) expect(changed).toContain(path.join(out, "a.csv"));
  }
});

test("the same watch sees the connection of data get", async () => {
  const mirror = await startMirror("eegmat/1.0.0", ["Subject00_1.edf"]);
  const { status, sockets } = await trace([
    "data",
    "get",
    "eegmat",
    "--data",
    path.join(out, "data"),
    "--mirror",
    mirror.url,
  ]);
  expect([status, sockets.length > 0]).toEqual([0, true]);
});
