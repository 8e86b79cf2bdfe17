// Starts the tslab kernel for Jupyter, VS Code and `npm run notebooks`: node kernel.js FOLDER_WITH_TSLAB CONNECTION_FILE
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import type * as TypeScript from "typescript";
import { packagePath } from "../base/package.js";

const [project, configPath] = process.argv.slice(2);
// In a clone, cells find neurotok through a link, which npm removes whenever it installs a package.
const link = path.join(project, "node_modules", "neurotok");
if (path.resolve(project) === path.resolve(packagePath()) && !fs.existsSync(link))
  fs.symlinkSync("..", link, "junction");

// tslab is the user's to install, so it lies in their folder and not among our dependencies.
const load = createRequire(createRequire(path.join(project, "package.json")).resolve("tslab"));
const { JupyterHandlerImpl, ZmqServer } = load("./jupyter.js");
const ts: typeof TypeScript = load("@tslab/typescript-for-tslab");

// tslab does not wait for one message to leave before it sends the next. ZeroMQ defers about every 500th send
// and refuses others meanwhile, which loses output and can hang a cell. With no timeout it never defers.
const { bindSocket } = ZmqServer.prototype;
ZmqServer.prototype.bindSocket = function (socket: object, port: number): Promise<void> {
  return bindSocket.call(this, Object.assign(socket, { sendTimeout: 0, sendHighWaterMark: 0 }), port);
};

/** Writes `{ seed }` as `{ seed: seed }`. tslab finds a variable of an earlier cell only in the long form. */
function withoutShorthand(code: string): string {
  const names: TypeScript.Identifier[] = [];
  function visit(node: TypeScript.Node): void {
    if (ts.isShorthandPropertyAssignment(node)) names.push(node.name);
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest));
  return names.reduceRight(
    (text, name) => `${text.slice(0, name.end)}: ${name.text}${text.slice(name.end)}`,
    code,
  );
}

const { handleExecute } = JupyterHandlerImpl.prototype;
JupyterHandlerImpl.prototype.handleExecute = function (
  request: { code: string },
  ...writers: unknown[]
): unknown {
  return handleExecute.call(this, { ...request, code: withoutShorthand(request.code) }, ...writers);
};

load("./main.js").startKernel({ configPath, enableFindLocal: false });
