import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { beforeAll, describe, expect, test } from "vitest";
import { program } from "../../lib/cli/commands.js";
import * as nt from "../../lib/index.js";
import { startMirror } from "../datasets/download-server.js";
import { PYTHON, python, testWithPython } from "../support/needs.js";
import { samplesOf, shellWith } from "../support/samples.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "notebooks/README.md",
  ...fs
    .readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** These lines take minutes or need a server, and this is where each of them runs. */
const RUN_ELSEWHERE = {
  "npm start": ".ci/run",
  "npm test": ".ci/run",
  "npm run notebooks": ".ci/run",
  "npm run bench": ".ci/run",
  "npm run lab": "test/system/jupyter.test.ts",
  "--slurm": "test/system/slurm.test.ts",
};

/** Every training takes a few steps and stops: it is the samples that are tested. */
const built = (name) => pathToFileURL(path.resolve("dist/lib/engine", name));
const BRIEF = `
  if (!/ (info|figure|report|data|doctor|init|mixed-model) /.test(process.argv.join(" "))) {
    const [{ withTrainer }, { measureSteps }] = await Promise.all([import("${built("train.js")}"), import("${built("dry-run.js")}")]);
    withTrainer(async (task, options) => [{ ...(await measureSteps(task, options)).entry, ...(await task.validate?.()) }], () => new Promise(() => {}));
  }`;

/** The files that the manual speaks of. */
beforeAll(async () => {
  const at = (name) => scratch("given", name);
  const files = [
    "my",
    "new",
    "night",
    "a",
    "b",
    "recordings/1",
    "recordings/2",
    "study/1",
    "study/2",
    "study/3",
  ];
  for (const [subject, name] of files.entries())
    await nt.writeRecording(at(`${name}.edf`), nt.simulateEeg({ subject, seconds: 16, rateHz: 256 }));
  const trials = [1, 2, 3].flatMap((subject) =>
    ["rest,0", "task,8"].map((trial) => `${subject}.edf,${subject},${trial},8\n`),
  );
  fs.writeFileSync(at("study/manifest.csv"), `file,subject,label,onset,duration\n${trials.join("")}`);
  const rows = nt
    .range(240)
    .map(
      (i) =>
        `${Math.sin(i * i)},${"pqr"[i % 3]},${"st"[i % 2]},s${Math.floor(i / 24)},c${Math.floor(i / 6) % 4}\n`,
    );
  fs.writeFileSync(at("rows.csv"), `y,a,b,subject,channel\n${rows.join("")}`);
  fs.copyFileSync("test/reference/numpy/rows.npy", at("matrix.npy"));
  fs.writeFileSync(scratch("brief.mjs"), BRIEF);
  fs.symlinkSync(path.resolve("node_modules"), scratch("node_modules"), "junction");
});

/** A block of TypeScript without imports goes on from the one before. */
function stepsOf(page) {
  const steps = [];
  // The reference shows declarations, which are no programs.
  for (const { language, code, file } of page === "docs/api.md" ? [] : samplesOf(page)) {
    if (language === "ts" && !code.includes("import "))
      steps.findLast((step) => step.language === "ts").code += code;
    else steps.push({ language, code, file });
  }
  return steps;
}

const RUNNERS = {
  sh: (code, { shell }) =>
    shell(
      code
        .split("\n")
        .filter((line) => !Object.keys(RUN_ELSEWHERE).some((words) => line.includes(words)))
        .join("\n")
        .replaceAll("npm run neurotok --", "neurotok"),
    ),
  ts: (code, { shell, write }) =>
    shell(`node ${write("sample.mjs", ts.transpile(code, { module: "esnext", target: "esnext" }))}`),
  js: (code, { write, file = "sign.mjs" }) => write(file, code),
  python: (code, { shell, write }) => shell(`${PYTHON} ${write("sample.py", code)}`),
  async csv(code, { write, cwd }) {
    const file = path.join(cwd, write("sample.csv", code));
    if (!code.startsWith("file,")) return nt.readRecording(file);
    const recording = nt.simulateEeg({ seconds: 140, electrodes: ["Cz"] });
    await nt.writeRecording(path.join(cwd, "raw", "anna.edf"), recording);
    await nt.writeRecording(path.join(cwd, "raw", "ben_rest.edf"), recording);
    expect((await nt.openTask(file)).classes).toEqual(["rest", "task"]);
  },
};

describe("every sample runs, in", () => {
  for (const page of PAGES.filter((each) => stepsOf(each).length > 0))
    testWithPython(page, async () => {
      const cwd = scratch(page.replaceAll("/", "-"));
      fs.cpSync(scratch("given"), cwd, { recursive: true });
      const env = {
        NODE_OPTIONS: `--import=${pathToFileURL(scratch("brief.mjs"))}`,
        NEUROTOK_MIRROR: await mirrorFor(page),
      };
      if (page === "docs/import.md") {
        python("test/oracles/torch_files.py", cwd);
        fs.renameSync(path.join(cwd, "tfm.pth"), path.join(cwd, "tfm_tokenizer_last.pth"));
        fs.renameSync(path.join(cwd, "tfm-6.pth"), path.join(cwd, "tfm_encoder_best_model.pth"));
      }
      const write = (name, code) => (fs.writeFileSync(path.join(cwd, name), code), name);
      for (const { language, code, file } of stepsOf(page))
        await RUNNERS[language](code, { cwd, file, write, shell: shellWith(scratch("bin"), { cwd, env }) });
    });
});

/** Only one page downloads, from made-up files on loopback. */
async function mirrorFor(page) {
  if (page !== "docs/download.md") return "";
  const runs = [1, 2, 3, 4, 5, 9].map((subject) => `S00${subject}/S00${subject}R01.edf`);
  return (await startMirror("[^/]+/1.0.0", ["Subject00_1.edf", ...runs])).url;
}

test("the TypeScript samples pass the strict compiler", () => {
  const sources = PAGES.flatMap(stepsOf).filter(({ language }) => language === "ts");
  const files = sources.map(
    ({ code }, i) => (fs.writeFileSync(scratch(`${i}.mts`), code), scratch(`${i}.mts`)),
  );
  const options = {
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: ["node"],
  };
  const problems = ts.getPreEmitDiagnostics(ts.createProgram(files, options));
  expect(
    problems.map(
      ({ file, start, messageText }) =>
        `${file?.text.slice(start, start + 60)}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
    ),
  ).toEqual([]);
});

test("what is left out here runs elsewhere", () => {
  for (const [words, file] of Object.entries(RUN_ELSEWHERE))
    expect(fs.readFileSync(file, "utf8")).toContain(words);
});

test.each(PAGES)("%s names only commands, flags and files that exist", (page) => {
  const text = fs.readFileSync(page, "utf8");
  const { commands } = program({ version: "", experimentsUrl: "" });
  for (const [, name, rest] of text.matchAll(/`(?:npm run neurotok --|neurotok) ([a-z][a-z-]*)([^`]*)`/g)) {
    const command = commands.find((each) => each.name() === name);
    const flags = [command, ...command.commands].flatMap(({ options }) => options.map(({ long }) => long));
    expect(flags, name).toEqual(expect.arrayContaining(rest.match(/--[a-z-]+/g) ?? []));
  }
  const { scripts } = JSON.parse(fs.readFileSync("package.json", "utf8"));
  for (const [, name] of text.matchAll(/npm run (?:-s )?([\w:]+)/g)) expect(scripts).toHaveProperty([name]);
  for (const [, target, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
    const file = target ? path.join(path.dirname(page), target) : page;
    expect(fs.existsSync(file), file).toBe(true);
    if (!anchor) continue;
    const headings = [...fs.readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)];
    expect(
      headings.map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      ),
      file,
    ).toContain(anchor);
  }
});
