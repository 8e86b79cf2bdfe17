/** Lists why tests were skipped. With NEUROTOK_FORBID_SKIPS set, a skip of any kind fails the run. */
export default class SkipReporter {
  /** @param {readonly import("vitest/node").TestModule[]} modules */
  onTestRunEnd(modules) {
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const module of modules) {
      for (const test of module.children.allTests()) {
        const result = test.result();
        if (result.state !== "skipped") continue;
        const reason = result.note ?? `no reason given in ${module.relativeModuleId}`;
        counts.set(reason, (counts.get(reason) ?? 0) + 1);
      }
    }
    for (const [reason, count] of counts) console.error(`Skipped ${count}: ${reason}`);
    if (counts.size > 0 && process.env.NEUROTOK_FORBID_SKIPS) {
      console.error("NEUROTOK_FORBID_SKIPS is set, so a skipped test fails the run.");
      process.exitCode = 1;
    }
  }
}
