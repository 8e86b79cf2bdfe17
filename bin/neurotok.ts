#!/usr/bin/env node
/** Joins the library's command line to the experiments, of which the library knows nothing. */
import { packageVersion } from "../lib/base/package.js";
import { main } from "../lib/cli/main.js";

// A reader such as `head` may stop listening before we stop printing.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

process.exitCode = await main(process.argv.slice(2), {
  version: packageVersion(),
  experimentsUrl: import.meta.resolve("../experiments/index.js"),
});
