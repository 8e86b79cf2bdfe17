import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { expect } from "vitest";
import { saveTable } from "../../lib/index.js";
import { neurotok } from "../support/cli.js";
import { testWithPrograms } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const run = (program, ...args) =>
  execFileSync(program, args, { cwd: scratch(), encoding: "utf8", stdio: "pipe" });

testWithPrograms("pdflatex", "pdftotext")(
  "every published table compiles with booktabs alone, and so does a hostile one",
  async () => {
    const papers = ["neurorvq", "tfm", "bandvq", "meg", "leaderboard"];
    await neurotok("figure", ...papers, "--published", "--format", "latex", "--out", scratch());
    const published = fs.readdirSync(scratch()).filter((name) => name.endsWith(".tex"));
    expect(published.filter((name) => fs.readFileSync(scratch(name), "utf8").includes("[U+"))).toEqual([]);
    const nasty = String.raw`[a] *b \end{table} 5% $x_1^2$ #1 & ~ <µV²> é 脳`;
    saveTable(scratch("nasty.tex"), {
      title: nasty,
      note: nasty,
      columns: [nasty, "n"],
      rows: [
        [nasty, -1.5],
        ["[", null],
      ],
    });
    const inputs = [...published, "nasty.tex"].map((name) => `\\input{${name}}\\clearpage`).join("\n");
    fs.writeFileSync(
      scratch("all.tex"),
      `\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n${inputs}\n\\end{document}`,
    );
    expect(run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex")).not.toContain(
      "Float too large",
    );
    const text = run("pdftotext", "all.pdf", "-");
    expect(text.match(/^\f?Table \d+:/gm).length).toBeGreaterThanOrEqual(published.length + 1);
    expect(text).toMatch(/\[a\] \*b \\end\{table\} 5%/);
    if (process.env.NEUROTOK_SCREENSHOTS)
      fs.copyFileSync(scratch("all.pdf"), `${process.env.NEUROTOK_SCREENSHOTS}/tables.pdf`);
  },
);

testWithPrograms(
  "pdfinfo",
  "pdffonts",
  "pdftotext",
)("a PDF has a column's width, its own fonts and real text", async () => {
  for (const [width, points] of [
    ["single", 252.28],
    ["double", 518.74],
  ]) {
    const { stdout } = await neurotok(
      "figure",
      "neurorvq/band-error/nmse",
      "--format",
      "pdf",
      "--width",
      width,
      "--out",
      scratch(),
    );
    const file = stdout.trim();
    expect(Number(/Page size: +([\d.]+)/.exec(run("pdfinfo", file))[1])).toBeCloseTo(points, 1);
    const fonts = run("pdffonts", file).trim().split("\n").slice(2);
    expect(fonts).toEqual([
      expect.stringMatching(/Arimo.* yes +yes/),
      expect.stringMatching(/Arimo.* yes +yes/),
    ]);
    expect(run("pdftotext", file, "-")).toMatch(/eegmat \(Zyma.*NMSE/s);
  }
});
