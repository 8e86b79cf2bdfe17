import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { Dealer, Subscriber } from "zeromq";
import { kernelArguments } from "../../lib/notebook/kernelspec.js";
import { ROOT } from "../bootstrap/processes.js";
import { type Content, decodeMessage, encodeRequest, type Message } from "./wire.js";

const HOST = "127.0.0.1";
const CHANNELS = ["shell", "iopub", "stdin", "control", "hb"];
const START_SECONDS = 120;
const GREETING_MS = 250;
const LOG_CHARACTERS = 2000;

/** The kernel died or did not answer in time. */
export class KernelError extends Error {}

async function freePorts(): Promise<Record<string, number>> {
  const servers = CHANNELS.map(() => net.createServer().listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server, i) => [
    `${CHANNELS[i]}_port`,
    (server.address() as net.AddressInfo).port,
  ]);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return Object.fromEntries(ports);
}

/** A tslab kernel in a process of its own, spoken to over loopback as Jupyter would. */
export class Kernel {
  private readonly identity = { key: randomUUID(), session: randomUUID() };
  private readonly shell = new Dealer({ linger: 0, sendTimeout: 0 });
  private readonly iopub = new Subscriber({ linger: 0, receiveHighWaterMark: 0 });
  private readonly events = new EventEmitter<{ message: [Message]; death: [] }>();
  private readonly folder = fs.mkdtempSync(path.join(os.tmpdir(), "neurotok-kernel-"));
  private readonly child: ChildProcess;
  private death: KernelError | undefined;

  /** Starts a kernel in `cwd`. Call `ready` before `execute`, and `stop` in the end. */
  static async launch(
    cwd: string,
    env: Record<string, string>,
    args = kernelArguments(ROOT),
  ): Promise<Kernel> {
    return new Kernel(cwd, env, args, await freePorts());
  }

  private constructor(
    cwd: string,
    env: Record<string, string>,
    args: string[],
    ports: Record<string, number>,
  ) {
    const file = path.join(this.folder, "connection.json");
    const connection = {
      transport: "tcp",
      ip: HOST,
      signature_scheme: "hmac-sha256",
      key: this.identity.key,
    };
    fs.writeFileSync(file, JSON.stringify({ ...connection, ...ports }));
    this.child = spawn(process.execPath, [...args, file], {
      cwd,
      env: { ...process.env, ...env },
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.watchProcess();
    process.once("exit", this.stop);
    this.iopub.subscribe();
    void this.listen(this.shell, ports.shell_port);
    void this.listen(this.iopub, ports.iopub_port);
  }

  /** Waits until both channels work, and returns the kernel's `language_info`. */
  async ready(): Promise<object> {
    // What is published before our subscription arrives is lost, so ask until an answer is seen there too.
    const greeting = setInterval(() => this.send("kernel_info_request", {}), GREETING_MS);
    await this.until(START_SECONDS, ({ type }) => type === "status").finally(() => clearInterval(greeting));
    return (await this.request("kernel_info_request", {}, START_SECONDS, () => {})).language_info;
  }

  /** Runs one cell and says whether it succeeded. tslab reports a failure in its reply alone. */
  async execute(
    code: string,
    timeoutSeconds: number,
    onMessage: (message: Message) => void,
  ): Promise<boolean> {
    const content = { code, silent: false, store_history: true, user_expressions: {}, allow_stdin: false };
    return (await this.request("execute_request", content, timeoutSeconds, onMessage)).status === "ok";
  }

  readonly stop = (): void => {
    process.off("exit", this.stop);
    // A cell in an endless loop would heed nothing gentler.
    this.child.kill("SIGKILL");
    this.child.stderr!.destroy();
    this.shell.close();
    this.iopub.close();
    fs.rmSync(this.folder, { recursive: true, force: true });
  };

  private watchProcess(): void {
    let log = "";
    this.child.stderr!.on("data", (chunk) => (log = (log + chunk).slice(-LOG_CHARACTERS)));
    const died = (cause: string): void => {
      this.death = new KernelError(`The kernel died (${cause}).\n${log}`.trim());
      this.events.emit("death");
    };
    this.child.on("error", (error) => died(error.message));
    this.child.on("exit", (code, signal) => died(signal ?? `status ${code}`));
  }

  private async listen(socket: Dealer | Subscriber, port: number): Promise<void> {
    socket.connect(`tcp://${HOST}:${port}`);
    for await (const frames of socket) {
      const message = decodeMessage(this.identity.key, frames);
      if (message) this.events.emit("message", message);
    }
  }

  private send(type: string, content: object): string {
    const { id, frames } = encodeRequest(this.identity, type, content);
    // A request that cannot be sent gets no answer, which `until` reports.
    this.shell.send(frames).catch(() => {});
    return id;
  }

  /** Output travels apart from the reply, and is complete only when the kernel says that it is idle. */
  private async request(
    type: string,
    content: object,
    timeoutSeconds: number,
    onMessage: (message: Message) => void,
  ): Promise<Content> {
    const id = this.send(type, content);
    let reply: Content | undefined;
    let idle = false;
    await this.until(timeoutSeconds, (message) => {
      onMessage(message);
      if (message.parentId !== id) return false;
      if (message.type.endsWith("_reply")) reply = message.content;
      idle ||= message.type === "status" && message.content.execution_state === "idle";
      return idle && reply !== undefined;
    });
    return reply!;
  }

  private async until(timeoutSeconds: number, isLast: (message: Message) => boolean): Promise<void> {
    if (this.death) throw this.death;
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        const late = new KernelError(`The kernel did not finish within ${timeoutSeconds} s.`);
        timer = setTimeout(reject, 1000 * timeoutSeconds, late);
        this.events.on("death", () => reject(this.death));
        this.events.on("message", (message) => isLast(message) && resolve());
      });
    } finally {
      clearTimeout(timer);
      this.events.removeAllListeners();
    }
  }
}
