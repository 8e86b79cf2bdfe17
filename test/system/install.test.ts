import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { writeRecording } from "../../lib/io/write.js";
import { TSC } from "../../scripts/bootstrap/build.js";
import { Kernel } from "../../scripts/notebooks/kernel-client.js";
import { filesIn } from "../datasets/download-server.js";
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

const USE = `
  const tokenizer: nt.Tokenizer = await nt.loadTokenizer("ladder");
  const tokens: nt.Tokens = await tokenizer.encode(nt.simulateEeg({ seconds: 2 }), { bitsPerSecond: 52 });
  // @ts-expect-error Types that had become \`any\` would let this pass.
  void (() => nt.bitsPerSecond("tokens"));
  console.log(nt.bitsPerSecond(tokens), experiments.experiment("tfm/motifs").id);`;

/** Installs `what` into an empty project, and uses it as a command and as a library. Returns what `encode` warned of. */
async function installAndUse(folder, what, env) {
  await writeRecording(path.join(folder, "my.edf"), simulateEeg({ seconds: 4, electrodes: ["Cz"] }));
  fs.writeFileSync(path.join(folder, "package.json"), "{}");
  await run(folder, "npm", ["install", ...QUIETLY, what], env);
  const neurotok = (line) =>
    run(folder, path.join(folder, "node_modules", ".bin", "neurotok"), line.split(" "));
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
  await run(folder, process.execPath, [
    TSC,
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    ...Object.keys(sources),
  ]).catch(({ stdout }) => expect.fail(stdout));
  for (const built of ["imports.mjs", "requires.cjs"])
    expect((await run(folder, process.execPath, [built])).stdout).toBe("52 tfm/motifs\n");
  return stderr.replace(/^encoding .*\n/gm, "");
}

test("the tarball holds no more than it needs, and works where the native engine's install script fails", async () => {
  const { stdout } = await run(".", "npm", ["pack", "--json", "--pack-destination", scratch()]);
  const [{ filename, files }] = JSON.parse(stdout);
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

test("a git URL gives the native engine, and a folder of init runs a notebook's cell", async () => {
  const repository = scratch("repository");
  const listed = await run(".", "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of listed.stdout.split("\0").filter(fs.existsSync))
    fs.cpSync(file, path.join(repository, file));
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "--message", "All"]])
    await run(repository, "git", args);
  const skip = { ONNXRUNTIME_NODE_INSTALL: "skip" };
  expect(await installAndUse(scratch("git"), `git+${pathToFileURL(repository)}`, skip)).toBe("");

  const course = scratch("course");
  await run(".", scratch("git", "node_modules", ".bin", "neurotok"), ["init", course]);
  await run(course, "npm", ["install", ...QUIETLY], skip);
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
