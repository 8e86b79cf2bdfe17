// Starts the tslab kernel for Jupyter, VS Code and `npm run notebooks`: node kernel.js CONNECTION_FILE
import { ZmqServer } from "tslab/dist/jupyter.js";
import { startKernel } from "tslab/dist/main.js";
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

startKernel({ configPath: process.argv[2], enableFindLocal: false });
