import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../base/errors.js";
import {
  dataEnvironment,
  findJupyter,
  kernelProject,
  KERNELSPEC,
  NO_JUPYTER,
  NO_KERNEL,
  registerKernel,
  USER_KERNEL,
  userJupyterFolder,
} from "../notebook/kernelspec.js";
import { print } from "./print.js";

export async function lab(
  jupyterArgs: string[],
  options: { register?: boolean; data?: string },
): Promise<void> {
  const env = dataEnvironment(options.data);
  const project = kernelProject();
  if (!project) throw new InputError(`The notebooks' kernel is not installed in this folder. ${NO_KERNEL}`);
  if (options.register) {
    const file = registerKernel(userJupyterFolder(), USER_KERNEL, project, env);
    return print(
      `Wrote ${file}`,
      `In VS Code: Select Kernel > Jupyter Kernel > ${USER_KERNEL.display_name}.`,
    );
  }
  const jupyter = findJupyter();
  if (!jupyter) throw new InputError(`Jupyter was not found. ${NO_JUPYTER}`);
  // Seen only by the Jupyter that we start, so the user's own set-up stays as it is.
  const ownFolder = path.join(project, "node_modules", ".cache", "jupyter");
  registerKernel(ownFolder, KERNELSPEC, project, env);
  const JUPYTER_PATH = [ownFolder, process.env.JUPYTER_PATH].filter(Boolean).join(path.delimiter);
  const cwd = fs.existsSync("notebooks") ? "notebooks" : ".";
  const server = spawn(jupyter, jupyterArgs, {
    cwd,
    env: { ...process.env, JUPYTER_PATH },
    stdio: "inherit",
  });
  // Jupyter gets Ctrl-C from the terminal itself, and asks before it stops.
  process.on("SIGINT", () => {}).on("SIGTERM", () => server.kill());
  const [status] = await once(server, "exit");
  if (status) throw new InputError(`Jupyter ended with status ${status}, for the reason above.`);
}
