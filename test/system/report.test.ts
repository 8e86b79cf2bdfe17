import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { PUBLISHED_FOLDER, readResults, runExperiment, writeReport } from "../../lib/index.js";
import { savedIds } from "../../lib/runner/results.js";
import { toy } from "../runner/fixtures/toy.js";
import { browserPages, snapshot, testWithBrowser } from "../support/browser.js";
import { startNeurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const open = browserPages();

testWithBrowser("with nothing run, the report shows every published claim and figure", async () => {
  const { status, stderr } = await startNeurotok(["report"], {}, { cwd: scratch() }).ended;
  expect([status, stderr]).toEqual([0, expect.stringContaining("published")]);
  const page = await open(pathToFileURL(scratch("results", "report.html")).href);
  const runs = savedIds(PUBLISHED_FOLDER).map((id) => readResults(PUBLISHED_FOLDER, id).run);
  const verdicts = runs.flatMap((run) => run.verdicts.map(({ verdict }) => ({ verdict, id: run.id })));
  const claims = page.locator(".ledger tbody tr:visible");
  expect(await claims.count()).toBe(verdicts.length);
  expect(await page.locator("section").evaluateAll((all) => all.map(({ id }) => id))).toEqual(
    "claims bandvq meg neurorvq tfm leaderboard".split(" "),
  );
  await snapshot(page, "report-ledger");

  await page.check("#show-is-held");
  const held = verdicts.filter(({ verdict }) => verdict === "held");
  expect(await claims.count()).toBe(held.length);
  await page.getByRole("radio", { name: /^NeuroRVQ/ }).check();
  expect(await claims.count()).toBe(held.filter(({ id }) => id.startsWith("neurorvq/")).length);

  const drawn = await page
    .locator("figure img")
    .evaluateAll((all) => all.map((image) => image.naturalWidth > 0));
  expect(drawn).toEqual(runs.flatMap(({ figures }) => figures.map(() => true)));
  await claims.first().getByRole("link").click();
  await snapshot(page, "report-section");
  const figure = page.locator("article:target figure").first();
  const [download] = await Promise.all([page.waitForEvent("download"), figure.getByRole("link").click()]);
  expect(fs.readFileSync(await download.path(), "utf8")).toBe(
    fs.readFileSync(`${PUBLISHED_FOLDER}/neurorvq/band-error/rows.csv`, "utf8"),
  );
  const [, ...command] = (await figure.locator("code").textContent()).split(" ");
  const remade = await startNeurotok(command, {}, { cwd: scratch() }).ended;
  expect(fs.readFileSync(scratch(remade.stdout.trim()), "latin1")).toMatch(/^%PDF/);
});

testWithBrowser("a channel named like markup stays text", async () => {
  const name = "<script>alert(1)</script>";
  const marked = {
    ...toy,
    tables: () => [{ title: name, columns: [name], rows: [[name]] }],
    figures: (...args) =>
      toy
        .figures(...args)
        .map((figure) => ({ ...figure, caption: name, chart: { ...figure.chart, title: name } })),
  };
  await runExperiment(marked, { outFolder: scratch("toy") });
  const page = await open(pathToFileURL(writeReport(scratch("toy"))).href);
  expect(await page.locator("script").count()).toBe(0);
  for (const place of ["article td", "figcaption"]) expect(await page.textContent(place)).toContain(name);
});
