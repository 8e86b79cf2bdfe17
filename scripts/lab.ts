import { spawnSync } from "node:child_process";
import path from "node:path";
import { Command } from "commander";
import { InputError } from "../lib/base/errors.js";
import { ROOT, run } from "./bootstrap/processes.js";
import { dataEnvironment, runCommand } from "./notebooks/command.js";
import { NOTEBOOK_FOLDER } from "./notebooks/ipynb.js";
import { KERNELSPEC, registerKernel, userJupyterFolder } from "./notebooks/kernelspec.js";

/** Seen only by the Jupyter that we start, so the user's own set-up stays as it is. */
const OWN_JUPYTER_FOLDER = path.join(ROOT, "node_modules", ".cache", "jupyter");

/** Named apart from tslab's, so that a kernel which the user installed is not overwritten. */
const USER_KERNEL = { name: "neurotok", display_name: "TypeScript (neurotok)" };

function findJupyter(): string {
  const found = ["jupyter-lab", "jupyter-notebook"].find(
    (name) => spawnSync(name, ["--version"]).status === 0,
  );
  if (found) return found;
  throw new InputError(
    'Jupyter was not found. Install it with "pipx install jupyterlab" or "pip install jupyterlab", ' +
      'or use VS Code after "npm run lab -- --register".',
  );
}

async function lab(jupyterArgs: string[], options: { register?: boolean; data?: string }): Promise<void> {
  const env = dataEnvironment(options.data);
  if (options.register) {
    const file = registerKernel(userJupyterFolder(), USER_KERNEL, env);
    console.log(`Wrote ${file}\nIn VS Code: Select Kernel > Jupyter Kernel > ${USER_KERNEL.display_name}.`);
    return;
  }
  const jupyter = findJupyter();
  registerKernel(OWN_JUPYTER_FOLDER, KERNELSPEC, env);
  const JUPYTER_PATH = [OWN_JUPYTER_FOLDER, process.env.JUPYTER_PATH].filter(Boolean).join(path.delimiter);
  await run(jupyter, jupyterArgs, { cwd: NOTEBOOK_FOLDER, env: { ...process.env, JUPYTER_PATH } });
}

await runCommand(
  new Command("npm run lab --")
    .description("Opens Jupyter in notebooks/ with the TypeScript kernel.")
    .argument("[jupyter-options...]", "passed on to Jupyter, such as --no-browser")
    .option("--data <dir>", "the folder of recordings (default: NEUROTOK_DATA, else the simulator)")
    .option("--register", "open nothing, and register the kernel for VS Code and your own Jupyter")
    .allowUnknownOption()
    .action(lab),
);
