import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { startNode } from "./cli.js";

const BUILT = pathToFileURL(path.resolve("dist/lib")).href;

/** Makes a command line in `folder` whose one experiment is the staged toy, on the built library. Returns what starts it. */
export function stagedCli(folder) {
  fs.mkdirSync(folder, { recursive: true });
  for (const name of ["toy", "staged"]) {
    const source = fs.readFileSync(`test/runner/fixtures/${name}.ts`, "utf8");
    const { outputText } = ts.transpileModule(source, {
      compilerOptions: { module: "esnext", target: "esnext" },
    });
    fs.writeFileSync(
      path.join(folder, `${name}.mjs`),
      outputText.replaceAll("../../../lib", BUILT).replace("./toy.js", "./toy.mjs"),
    );
  }
  const entry = path.join(folder, "cli.mjs");
  fs.writeFileSync(
    entry,
    `import { main } from "${BUILT}/cli/main.js";
     process.exitCode = await main(process.argv.slice(2), { version: "0", experimentsUrl: import.meta.resolve("./staged.mjs") });`,
  );
  return (args, env, options) => startNode([entry, "run", "toy/staged", ...args], env, options);
}

/** What the toy's trainings did, as `[event, model, Slurm's job name, its id]`. */
export function eventsIn(control) {
  const file = path.join(control, "events");
  return fs.existsSync(file)
    ? fs
        .readFileSync(file, "utf8")
        .trim()
        .split("\n")
        .map((line) => line.split(" "))
    : [];
}
