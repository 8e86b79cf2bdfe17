import { Command } from "commander";
import { format, resolveConfig } from "prettier";
import { InputError } from "../lib/base/errors.js";
import { reportFailure, runCommand } from "./notebooks/command.js";
import {
  answersIn,
  codeCells,
  findNotebooks,
  joined,
  lines,
  readNotebook,
  writeNotebook,
} from "./notebooks/ipynb.js";

const STYLE = { ...(await resolveConfig(import.meta.filename)), parser: "typescript" };

async function formatNotebook(file: string, check: boolean): Promise<void> {
  const notebook = readNotebook(file);
  const changed: number[] = [];
  async function formatted(code: string, number: number): Promise<string> {
    const text = await format(code, STYLE).catch((error: Error) => {
      throw new InputError(`${file}, cell ${number}: ${error.message.split("\n")[0]}`);
    });
    // A final newline would show as an empty line in the cell.
    if (text.trimEnd() !== code) changed.push(number);
    return text.trimEnd();
  }
  for (const { cell, number } of codeCells(notebook))
    cell.source = lines(await formatted(joined(cell.source), number));
  for (const { cell, number, code } of answersIn(notebook)) {
    const text = await formatted(code, number);
    cell.source = lines(joined(cell.source).replace(code, () => text));
  }
  if (changed.length === 0) return;
  if (check) throw new InputError(`${file}, cell ${changed.join(", ")}: not formatted. Run npm run format.`);
  writeNotebook(file, notebook);
  console.log(file);
}

await runCommand(
  new Command("format-cells")
    .description("Formats the code cells of notebooks with Prettier.")
    .argument("[paths...]", "notebooks or folders (default: notebooks/)")
    .option("--check", "change nothing, and fail if a cell is not formatted", false)
    .action(async (paths: string[], { check }: { check: boolean }) => {
      for (const file of findNotebooks(paths)) await formatNotebook(file, check).catch(reportFailure);
    }),
);
