// Starts the tslab kernel for Jupyter, VS Code and `npm run notebooks`: node kernel.js CONNECTION_FILE
import { startKernel } from "tslab/dist/main.js";
import { Publisher } from "zeromq";
import { linkPackage } from "./bootstrap/install.js";

// Installing any package makes npm remove the link.
linkPackage();

// tslab does not wait for one message to leave before it sends the next. ZeroMQ defers about every 500th send
// and refuses others meanwhile, which loses output and can hang a cell. With no timeout it never defers.
const bind = Publisher.prototype.bind;
Publisher.prototype.bind = function (address) {
  this.sendTimeout = 0;
  this.sendHighWaterMark = 0;
  return bind.call(this, address);
};

startKernel({ configPath: process.argv[2], enableFindLocal: false });
