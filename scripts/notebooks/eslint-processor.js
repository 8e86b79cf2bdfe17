/**
 * For each notebook being linted, where each line of its joined cells came from.
 * @type {Map<string, string[]>}
 */
const origins = new Map();

/**
 * Lints a notebook's code cells as one module, since a cell sees what earlier ones declared.
 * @type {import("eslint").Linter.Processor}
 */
export const notebookProcessor = {
  meta: { name: "notebook-cells" },

  preprocess(text, file) {
    /** @type {import("./ipynb.js").Cell[]} */
    const cells = JSON.parse(text).cells;
    const lines = cells.flatMap(({ cell_type, source }, cell) => {
      if (cell_type !== "code") return [];
      const codeLines = [source].flat().join("").split("\n");
      return codeLines.map((code, line) => ({ code, origin: `cell ${cell + 1}, line ${line + 1}` }));
    });
    origins.set(
      file,
      lines.map(({ origin }) => origin),
    );
    return [{ filename: "cells.ts", text: lines.map(({ code }) => code).join("\n") }];
  },

  postprocess(messages, file) {
    const places = origins.get(file) ?? [];
    origins.delete(file);
    // Positions in the joined cells would point at the wrong place in the file's JSON.
    return messages.flat().map(({ ruleId, severity, fatal, line, message }) => ({
      ruleId,
      severity,
      fatal,
      line: 0,
      column: 0,
      message: `${places[line - 1] ?? "last cell"}: ${message}`,
    }));
  },
};
