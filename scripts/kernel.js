// Starts the tslab kernel for Jupyter, VS Code and `npm run notebooks`: node kernel.js CONNECTION_FILE
import { JupyterHandlerImpl, ZmqServer } from "tslab/dist/jupyter.js";
import { startKernel } from "tslab/dist/main.js";
import ts from "typescript";
import { linkPackage } from "./bootstrap/install.js";

// Installing any package makes npm remove the link.
linkPackage();

// tslab does not wait for one message to leave before it sends the next. ZeroMQ defers about every 500th send
// and refuses others meanwhile, which loses output and can hang a cell. With no timeout it never defers.
const bindSocket = ZmqServer.prototype["bindSocket"];
/** @type {(socket: import("zeromq").Writable, port: number) => Promise<void>} */
ZmqServer.prototype["bindSocket"] = function (socket, port) {
  socket.sendTimeout = 0;
  socket.sendHighWaterMark = 0;
  return bindSocket.call(this, socket, port);
};

/**
 * Writes `{ seed }` as `{ seed: seed }`. tslab finds a variable of an earlier cell only in the long form.
 * @param {string} code
 */
function withoutShorthand(code) {
  /** @type {import("typescript").Identifier[]} */
  const names = [];
  /** @param {import("typescript").Node} node */
  function visit(node) {
    if (ts.isShorthandPropertyAssignment(node)) names.push(node.name);
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile("cell.ts", code, ts.ScriptTarget.Latest));
  return names.reduceRight(
    (text, name) => `${text.slice(0, name.end)}: ${name.text}${text.slice(name.end)}`,
    code,
  );
}

const execute = JupyterHandlerImpl.prototype.handleExecute;
/** @type {typeof execute} */
JupyterHandlerImpl.prototype.handleExecute = function (request, writeStream, writeDisplay) {
  return execute.call(this, { ...request, code: withoutShorthand(request.code) }, writeStream, writeDisplay);
};

startKernel({ configPath: process.argv[2], enableFindLocal: false });
