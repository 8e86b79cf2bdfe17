import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { findNotebooks } from "../../scripts/notebooks/ipynb.js";
import { filesIn } from "../datasets/download-server.js";
import { expectRefusal, neurotok, startNeurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));

test("init gives every notebook, and a second time replaces nothing", async () => {
  const folder = scratch("my work");
  await neurotok("init", folder);
  const notebooks = filesIn(folder).filter((name) => name.endsWith(".ipynb"));
  expect(notebooks).toEqual(findNotebooks([]).map((name) => name.replaceAll(path.sep, "/")));
  const [edited, deleted, manifest] = [...notebooks.slice(0, 2), "package.json"].map((name) =>
    path.join(folder, name),
  );
  fs.writeFileSync(edited, "mine");
  fs.rmSync(deleted);
  fs.writeFileSync(manifest, '{ "name": "mine", "dependencies": { "neurotok": "1" } }');
  expect((await neurotok("init", folder)).stdout).toContain("Wrote 1 notebook ");
  expect(fs.readFileSync(edited, "utf8")).toBe("mine");
  expect(readJson(manifest)).toMatchObject({
    name: "mine",
    dependencies: { neurotok: "1" },
    scripts: { lab: "neurotok lab" },
  });
  expect(Object.keys(readJson(manifest).devDependencies)).toEqual(["tslab", "danfojs-node"]);
  await expectRefusal(["init", edited], 1, /not a folder/);
});

test("doctor says what it finds and how to mend it, and lab registers the kernel", async () => {
  const env = { PATH: scratch("nothing"), JUPYTER_DATA_DIR: scratch("jupyter") };
  const doctor = async (more, options) => {
    const { stdout, status } = await startNeurotok(["doctor", "--json"], { ...env, ...more }, options).ended;
    return { status, ...JSON.parse(stdout) };
  };
  const away = await doctor({ NEUROTOK_ENGINE: "wasm", NEUROTOK_DATA: scratch("none") }, { cwd: scratch() });
  expect(away).toMatchObject({ status: 1, data: { broken: true }, jupyter: { found: "not found" } });
  expect([away.engine.advice, away.kernel.advice].join()).toMatch(/unset NEUROTOK_ENGINE.*neurotok init/);

  await startNeurotok(["lab", "--register"], env).ended;
  const here = await doctor({ NEUROTOK_THREADS: "3" });
  expect([here.status, here.engine.found, here.threads.found, here.kernel.found].join()).toMatch(
    /^0,native.*,3, on.*; registered/,
  );
  await expectRefusal(["lab"], 1, /pip install jupyterlab/, env);
});

test.each(["cuda", "webgpu", "tensorflow"])(
  "the device %s is used or is an error, even where the CPU would do",
  async (device) => {
    const { status, stdout, stderr } = await startNeurotok([
      "run",
      "neurorvq/parameters",
      "--device",
      device,
      "--out",
      scratch(device),
    ]).ended;
    if (status === 0) expect(stdout).toContain(` on ${device}`);
    else
      expect([stderr, fs.existsSync(scratch(device))]).toEqual([
        expect.stringMatching(`error: The device ${device} cannot be used .* It needs `),
        false,
      ]);
  },
);

test("a cluster's options need --slurm, and that needs Slurm", async () => {
  const run = ["run", "neurorvq/parameters", "--out", scratch("cluster")];
  await expectRefusal([...run, "--partition", "long"], 2, /Add --slurm/);
  await expectRefusal([...run, "--slurm"], 1, /was not found.*login node/, { PATH: scratch("nothing") });
});
