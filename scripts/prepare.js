// npm runs this in a clone, which has to be built, and in an installed package that is linked to, which has no sources.
import fs from "node:fs";

if (fs.existsSync(new URL("run.js", import.meta.url))) {
  process.argv[2] = "build";
  await import("./run.js");
}
