import { spawn } from "node:child_process";
import path from "node:path";
import { simulateEeg } from "../datasets/simulator/simulate.js";
import { type Family, standardFamilies } from "../explorer/offers.js";
import { startExplorer } from "../explorer/server.js";
import { pickKinds } from "../signal/montage.js";
import { asSource, type RecordingSource } from "../signal/source.js";
import { type InputFlags, openInput, openModel } from "./inputs.js";
import { print } from "./print.js";

const SIMULATED_SECONDS = 300;
const OPENERS: Record<string, string> = { darwin: "open", win32: "explorer.exe" };

/** The address has been printed, so a machine without a browser loses nothing. */
function openBrowser(url: string): void {
  spawn(OPENERS[process.platform] ?? "xdg-open", [url], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}

/** The simulator notes every burst of every rhythm, which would bury the traces. */
function simulated(): RecordingSource {
  const recording = simulateEeg({ seconds: SIMULATED_SECONDS });
  return asSource({
    ...recording,
    annotations: recording.annotations.filter(({ text }) => text === "blink"),
  });
}

export async function explore(
  file: string | undefined,
  flags: InputFlags & { model?: string[]; port: number; open: boolean },
): Promise<void> {
  const source = file === undefined ? simulated() : await openInput(file, flags);
  const families: Family[] = [];
  for (const model of flags.model ?? [])
    families.push({ name: path.basename(model), tokenizers: [await openModel(model)] });
  families.push(...(await standardFamilies()).filter(({ name }) => !flags.model?.includes(name)));
  const [first] = families[0].tokenizers;
  // Refuses a recording that has nothing to tokenize, and says what it has.
  first.preprocessSource(source, flags);
  const { url } = await startExplorer(
    pickKinds(source, flags.kinds ?? first.settings.kinds),
    families,
    flags.port,
  );
  print(url);
  process.stderr.write("The explorer is at that address, for this computer only. Ctrl-C stops it.\n");
  if (flags.open && process.stdout.isTTY) openBrowser(url);
}
