import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { mean } from "../../lib/base/arrays.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { readTokens } from "../../lib/io/token-file.js";
import { writeRecording } from "../../lib/io/write.js";
import { readResults } from "../../lib/runner/results.js";
import { TSC } from "../../scripts/bootstrap/build.js";
import { Kernel } from "../../scripts/notebooks/kernel-client.js";
import { filesIn } from "../datasets/download-server.js";
import { samplesOf } from "../support/samples.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
// What `npm run` tells its scripts would steer the npm that we start.
const inherited = Object.entries(process.env).filter(
  ([name]) =>
    !/^(npm_(package|lifecycle|command|config_(local_)?prefix)|NEUROTOK_DATA|ONNXRUNTIME)/.test(name),
);

const run = (cwd, program, args, env = {}) =>
  promisify(execFile)(program, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    maxBuffer: 2 ** 26,
  });
const QUIETLY = ["--no-audit", "--no-fund", "--prefer-offline"];

const NATIVE_ENGINE = { ONNXRUNTIME_NODE_INSTALL: "skip" };

let packed;
beforeAll(async () => {
  [packed] = JSON.parse((await run(".", "npm", ["pack", "--json", "--pack-destination", scratch()])).stdout);
});

async function install(folder, what, env) {
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, "package.json"), "{}");
  await run(folder, "npm", ["install", ...QUIETLY, what], env);
}

const commandIn = (folder) => (line) =>
  run(folder, path.join(folder, "node_modules", ".bin", "neurotok"), line.split(" "));

function compile(folder, files) {
  const options = ["--strict", "--module", "nodenext", "--target", "es2022"];
  return run(folder, process.execPath, [TSC, ...options, ...files]).catch(({ stdout }) =>
    expect.fail(stdout),
  );
}

const USE = `
  const tokenizer: nt.Tokenizer = await nt.loadTokenizer("ladder");
  const tokens: nt.Tokens = await tokenizer.encode(nt.simulateEeg({ seconds: 2 }), { bitsPerSecond: 52 });
  // @ts-expect-error Types that had become \`any\` would let this pass.
  void (() => nt.bitsPerSecond("tokens"));
  console.log(nt.bitsPerSecond(tokens), experiments.experiment("tfm/motifs").id);`;

/** Installs `what` into an empty project, and uses it as a command and as a library. Returns what `encode` warned of. */
async function installAndUse(folder, what, env) {
  await writeRecording(path.join(folder, "my.edf"), simulateEeg({ seconds: 4, electrodes: ["Cz"] }));
  await install(folder, what, env);
  const neurotok = commandIn(folder);
  const { stderr } = await neurotok("encode my.edf --out my.npz");
  await neurotok("decode my.npz --out back.edf");
  await neurotok("run neurorvq/parameters");
  await neurotok("report");
  await neurotok("report --published --out published");
  await neurotok("init course");
  for (const file of [
    "back.edf",
    "results/report.html",
    "published/report.html",
    "course/notebooks/basics/09-your-own-recording.ipynb",
  ])
    expect(fs.existsSync(path.join(folder, file)), file).toBe(true);

  const sources = {
    "imports.mts": `import * as nt from "neurotok"; import * as experiments from "neurotok/experiments";${USE}`,
    "requires.cts": `import nt = require("neurotok"); import experiments = require("neurotok/experiments"); void (async () => {${USE}})();`,
  };
  for (const [name, source] of Object.entries(sources)) fs.writeFileSync(path.join(folder, name), source);
  await compile(folder, Object.keys(sources));
  for (const built of ["imports.mjs", "requires.cjs"])
    expect((await run(folder, process.execPath, [built])).stdout).toBe("52 tfm/motifs\n");
  return stderr.replace(/^encoding .*\n/gm, "");
}

test("the tarball holds no more than it needs, and works where the native engine's install script fails", async () => {
  const { filename, files } = packed;
  const names = files.map((file) => file.path);
  expect(
    names.filter((name) => /^(test|notebooks|dist\/bench)\/|\.(edf|bdf|fif|npz|mat|pth|dat)$/.test(name)),
  ).toEqual([]);

  // With this it stops at once, as it does where its download cannot be reached, and asks nothing of any host.
  const warning = await installAndUse(scratch("tarball"), scratch(filename), {
    ONNXRUNTIME_NODE_INSTALL: "nothing-that-exists",
  });
  expect(warning).toMatch(/^warning: Using the WebAssembly engine.*npm install onnxruntime-node\n$/);
  for (const name of filesIn(scratch("tarball", "course", "notebooks")))
    expect(fs.readFileSync(scratch("tarball", "course", "notebooks", name), "utf8")).not.toContain(
      "output_type",
    );
});

describe("with the tarball installed, the samples of docs/extending.md", () => {
  const samples = samplesOf("docs/extending.md");
  const at = (...names) => scratch("extending", ...names);

  beforeAll(async () => {
    await install(at(), scratch(packed.filename), NATIVE_ENGINE);
    for (const { file, code } of samples) if (file) fs.writeFileSync(at(file), code);
  }, 600_000);

  test("give a network of under 40 lines a row beside ours in neurorvq/downstream", async () => {
    expect(fs.readFileSync(at("log-power.mjs"), "utf8").split("\n").length).toBeLessThan(40);
    const { code } = samples.find(({ code }) => code.startsWith("neurotok run neurorvq/downstream"));
    await commandIn(at())(code.replace("neurotok ", "").trim());

    const { rows } = readResults(at("results"), "neurorvq/downstream");
    const rowsOf = (model) => rows.filter((row) => row.model === model);
    const subjectsOf = (model) => rowsOf(model).map(({ subject }) => subject);
    expect(subjectsOf("log-power")).toEqual(subjectsOf("neurorvq"));
    // Chance is 0.5.
    expect(mean(rowsOf("log-power").map((row) => row.balancedAccuracy))).toBeGreaterThan(0.65);
    const table = fs.readFileSync(at("results", "neurorvq", "downstream", "table.md"), "utf8");
    expect(table).toMatch(/^\| log-power +\|/m);
  });

  test("swap NeuroRVQ's quantizer, then train, save, load and encode", async () => {
    await compile(at(), ["train-fsq.mts"]);
    const { stdout } = await run(at(), process.execPath, ["train-fsq.mjs"]);

    // Silence would score 1.
    expect(Number(/^NMSE ([\d.]+)/.exec(stdout)[1])).toBeLessThan(0.8);
    const { tokenizer, streams } = readTokens(at("fsq.npz"));
    expect(tokenizer).toBe("neurorvq-fsq");
    // Four branches of eight axes, each with nine levels where the paper's has a codebook.
    expect(streams.ids.shape.at(-1)).toBe(32);
    expect(new Set([streams.ids.vocabulary].flat())).toEqual(new Set([9]));
    expect(new Set(streams.ids.data).size).toBeGreaterThan(2);
  });
});

test("a git URL gives the native engine, and a folder of init runs a notebook's cell", async () => {
  const repository = scratch("repository");
  const listed = await run(".", "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listed.stdout.split("\0").filter(fs.existsSync))
    fs.cpSync(file, path.join(repository, file));
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "--message", "All"]])
    await run(repository, "git", args);
  expect(await installAndUse(scratch("git"), `git+${pathToFileURL(repository)}`, NATIVE_ENGINE)).toBe("");

  const course = scratch("course");
  await run(".", scratch("git", "node_modules", ".bin", "neurotok"), ["init", course]);
  await run(course, "npm", ["install", ...QUIETLY], NATIVE_ENGINE);
  const env = { JUPYTER_DATA_DIR: scratch("jupyter") };
  await run(course, "npm", ["run", "lab", "--", "--register"], env);
  const { argv } = JSON.parse(
    fs.readFileSync(scratch("jupyter", "kernels", "neurotok", "kernel.json"), "utf8"),
  );
  expect(await outputOfCell(argv, path.join(course, "notebooks", "basics"))).toContain("ladder 1");
});

async function outputOfCell(argv, folder) {
  const [kernel, messages] = [await Kernel.launch(folder, {}, argv.slice(1, -1)), []];
  const code = `import * as nt from "neurotok"; import { DataFrame } from "danfojs-node";
    console.log((await nt.loadTokenizer("ladder")).name, String(new DataFrame([{ a: 1 }]).shape[0]));`;
  await kernel
    .ready()
    .then(() => kernel.execute(code, 120, ({ content }) => messages.push(content.text ?? "")))
    .finally(kernel.stop);
  return messages.join("");
}
