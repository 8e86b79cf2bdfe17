import { Worker } from "node:worker_threads";

/**
 * Runs a JavaScript `statement`, which may read `data`, at intervals until the returned function is called.
 * It has a thread of its own, because a job can keep the main thread's timers waiting for minutes.
 */
export function repeatOffThread(statement: string, data: unknown, intervalMs: number): () => void {
  const script = `const data = require("node:worker_threads").workerData;
    setInterval(() => { try { ${statement} } catch { /* The next turn tries again. */ } }, ${intervalMs});`;
  const thread = new Worker(script, { eval: true, workerData: data, execArgv: [] });
  thread.unref();
  return () => void thread.terminate();
}
