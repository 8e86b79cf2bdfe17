import fs from "node:fs";
import path from "node:path";

/** @param {string} text */
function withoutOutputs(text) {
  const notebook = JSON.parse(text);
  for (const cell of notebook.cells)
    if (cell.cell_type === "code") Object.assign(cell, { execution_count: null, outputs: [] });
  return `${JSON.stringify(notebook, null, 1)}\n`;
}

/**
 * Puts the notebooks into dist/ for `neurotok init`, without their outputs, which are most of their size.
 * @param {string} root
 * @param {string[]} files
 */
export function copyNotebooks(root, files) {
  for (const file of files) {
    const [from, to] = [path.join(root, file), path.join(root, "dist", file)];
    if (fs.existsSync(to) && fs.statSync(to).mtimeMs > fs.statSync(from).mtimeMs) continue;
    const text = fs.readFileSync(from, "utf8");
    fs.mkdirSync(path.dirname(to), { recursive: true });
    fs.writeFileSync(to, file.endsWith(".ipynb") ? withoutOutputs(text) : text);
  }
}
