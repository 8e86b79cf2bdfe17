import fs from "node:fs";
import os from "node:os";
import { InputError, messageOf } from "../base/errors.js";
import { onWarning } from "../base/warnings.js";
import { listDatasets, openDataset } from "../datasets/catalogue.js";
import { chosenDevice } from "../engine/device.js";
import { defaultEngine, engineName, NATIVE_ADVICE, threadCount } from "../engine/runtime.js";
import { checkDevice, testEngine } from "../engine/session.js";
import {
  dataEnvironment,
  findJupyter,
  kernelFile,
  kernelProject,
  NO_JUPYTER,
  NO_KERNEL,
  USER_KERNEL,
  userJupyterFolder,
} from "../notebook/kernelspec.js";
import { columns, print, printJson } from "./print.js";

/** `advice` says how to mend or change it. */
interface Finding {
  found: string;
  advice: string;
}

async function engine(): Promise<Finding> {
  await checkDevice();
  await testEngine();
  const chosen = await defaultEngine();
  const slow = chosen !== "native" && chosenDevice() === "cpu";
  const remedy = process.env.NEUROTOK_ENGINE ? "For the fast one, unset NEUROTOK_ENGINE." : NATIVE_ADVICE;
  return {
    found: await engineName(),
    advice: slow ? `This one is slow. ${remedy}` : "--device chooses a GPU.",
  };
}

function threads(): Finding {
  return {
    found: `${threadCount()}, on ${os.availableParallelism()} cores`,
    advice: "NEUROTOK_THREADS sets another number.",
  };
}

function kernel(): Finding {
  const project = kernelProject();
  if (!project) return { found: "tslab is not installed in this folder", advice: NO_KERNEL };
  const file = kernelFile(userJupyterFolder(), USER_KERNEL.name);
  const argv: string[] = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, "utf8")).argv : [];
  const registered = argv[2] === project && argv.slice(0, 2).every((program) => fs.existsSync(program));
  return {
    found: `tslab, in ${project}; ${registered ? "" : "not "}registered for VS Code`,
    advice: registered
      ? `Choose ${USER_KERNEL.display_name} there.`
      : 'To register it, run "npm run lab -- --register".',
  };
}

function jupyter(): Finding {
  const found = findJupyter();
  return found ? { found, advice: '"npm run lab" opens it.' } : { found: "not found", advice: NO_JUPYTER };
}

async function data(given?: string): Promise<Finding> {
  const { NEUROTOK_DATA: dataFolder } = dataEnvironment(given);
  if (!dataFolder)
    return {
      found: "none, so experiments use the simulator",
      advice: 'Run "neurotok data get eegmat --data DIR", and set NEUROTOK_DATA to DIR.',
    };
  const [present, absent]: string[][] = [[], []];
  for (const { name } of listDatasets().filter(({ alwaysSimulated }) => !alwaysSimulated))
    await openDataset(name, { dataFolder }).then(
      () => present.push(name),
      () => absent.push(name),
    );
  return {
    found: `${dataFolder}, with ${present.join(", ") || "no dataset"}`,
    advice:
      absent.length > 0
        ? `"neurotok data get NAME" fetches or explains the others: ${absent.join(", ")}.`
        : "",
  };
}

/** It fails only for what would make commands fail. */
export async function doctor(options: { data?: string; json?: boolean }): Promise<void> {
  // The findings say the same.
  onWarning(() => {});
  const evaluations = { engine, threads, kernel, jupyter, data: () => data(options.data) };
  const findings: Record<string, Finding & { broken: boolean }> = {};
  for (const [name, check] of Object.entries(evaluations)) {
    try {
      findings[name] = { ...(await check()), broken: false };
    } catch (error) {
      findings[name] = { found: "broken", advice: messageOf(error), broken: true };
    }
  }
  if (options.json) printJson(findings);
  else
    print(
      ...columns(
        Object.entries(findings).flatMap(([name, { found, advice }]) => [
          [name, found],
          ["", advice],
        ]),
      ),
    );
  const broken = Object.keys(findings).filter((name) => findings[name].broken);
  if (broken.length > 0) throw new InputError(`To be mended: ${broken.join(", ")}.`);
}
