import { spawn } from "node:child_process";
import fs from "node:fs";
import { expect, onTestFinished, vi } from "vitest";
import { browserPages, snapshot, testWithBrowser } from "../support/browser.js";
import { onPath } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const open = browserPages();
const NOTEBOOK = "basics/01-brain-signal.ipynb";

/** The README's command, with no data, an empty Jupyter profile and no browser of its own. Returns the address that it prints. */
async function lab() {
  const options = ["--no-browser", "--ip=127.0.0.1", ...(process.getuid?.() === 0 ? ["--allow-root"] : [])];
  const env = {
    ...process.env,
    NEUROTOK_DATA: "",
    JUPYTER_CONFIG_DIR: scratch(),
    JUPYTER_DATA_DIR: scratch(),
  };
  const child = spawn("npm", ["run", "lab", "--", ...options], { env, detached: true });
  onTestFinished(() => void process.kill(-child.pid));
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  return vi.waitFor(
    () => new URL(/http:\/\/127\.0\.0\.1:\d+\/\S*token=\w+/.exec(log)?.[0] ?? `no address in: ${log}`),
    100_000,
  );
}

testWithBrowser(
  "npm run lab opens Jupyter, and a notebook of the course runs there from the menu",
  async ({ skip }) => {
    skip(!onPath("jupyter-notebook") && !process.env.NEUROTOK_FORBID_SKIPS, "install Jupyter Notebook 6");
    const saved = fs.readFileSync(`notebooks/${NOTEBOOK}`, "utf8");
    const { origin, search } = await lab();
    // Jupyter's own page logs errors about extensions that it lacks.
    const page = await open(`${origin}/notebooks/${NOTEBOOK}${search}`, { errorsAllowed: true });
    await page.waitForSelector("#kernel_indicator_icon.kernel_idle_icon", { timeout: 100_000 });
    await page.evaluate("Jupyter.notebook.set_autosave_interval(0); Jupyter.notebook.clear_all_output()");
    expect(await page.locator(".output_png img").count()).toBe(0);

    await page.getByRole("link", { name: "Cell", exact: true }).click();
    await page.click("#run_all_cells");
    const figures = saved.match(/"image\/png": "/g).length;
    await expect.poll(() => page.locator(".output_png img").count(), { timeout: 100_000 }).toBe(figures);
    expect(await page.locator(".output_stderr, .output_error").count()).toBe(0);
    expect(await page.textContent("#notebook")).toContain("✓ The library agrees");
    const answer = page.locator("details pre").first();
    expect(await answer.isVisible()).toBe(false);
    await page.locator("details summary").first().click();
    expect(await answer.isVisible()).toBe(true);
    await snapshot(page, "jupyter");
    expect(fs.readFileSync(`notebooks/${NOTEBOOK}`, "utf8")).toBe(saved);
  },
);
