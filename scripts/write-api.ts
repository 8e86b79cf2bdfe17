/** `npm run api` writes docs/api.md. test/scripts/api.test.ts fails while it is out of date. */
import path from "node:path";
import { writeAtomically } from "../lib/base/files.js";
import { readPublicNames } from "./api/public-names.js";
import { reference } from "./api/reference.js";
import { ROOT } from "./bootstrap/processes.js";

writeAtomically(path.join(ROOT, "docs", "api.md"), await reference(readPublicNames()));
