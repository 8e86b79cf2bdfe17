import { spawn } from "node:child_process";
import path from "node:path";
import { warn } from "../base/warnings.js";
import { simulateEeg } from "../datasets/simulator/simulate.js";
import { type Family, standardFamilies } from "../explorer/offers.js";
import { startExplorer } from "../explorer/server.js";
import { describeLeftOut } from "../signal/left-out.js";
import { preprocessingDoubts } from "../signal/preprocessing-report.js";
import { asSource, type RecordingSource } from "../signal/source.js";
import { withTriggerEvents } from "../signal/triggers.js";
import { channelsOfKinds, tokenizerInput } from "../training/input.js";
import { checkNamedChannels, preprocessingLine } from "./account.js";
import { type InputFlags, openInput, openModel } from "./inputs.js";
import { print, remark } from "./print.js";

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
  const input = file === undefined ? undefined : await openInput(file, flags);
  const source = input ? withTriggerEvents(await input.open()) : simulated();
  const families: Family[] = [];
  for (const model of flags.model ?? [])
    families.push({ name: path.basename(model), tokenizers: [await openModel(model)] });
  families.push(...(await standardFamilies()).filter(({ name }) => !flags.model?.includes(name)));
  const [first] = families[0].tokenizers;
  const { kinds = first.settings.kinds } = flags;
  checkNamedChannels(source.header, kinds);
  // Refuses a recording that has nothing to tokenize, and says what it has.
  const { header } = tokenizerInput(source, { ...first.settings, kinds });
  const used = channelsOfKinds(source, kinds);
  const { url } = await startExplorer(used, families, flags.port);
  // Unlike the other commands it looks for no flat segments, which would take a pass over the whole file.
  const doubts = [describeLeftOut(header.leftOut), ...preprocessingDoubts(used, first.settings)];
  if (input) doubts.filter(Boolean).forEach((doubt) => warn(`${header.origin}: ${doubt}`));
  remark(preprocessingLine(header.preprocessing!));
  print(url);
  remark("The explorer is at that address, for this computer only. Ctrl-C stops it.");
  if (flags.open && process.stdout.isTTY) openBrowser(url);
}
