// Behind every npm script. It has to work on a fresh clone, so it and bootstrap/ import nothing but Node itself.

const [major, minor] = process.versions.node.split(".").map(Number);
// Cells load our ES modules through `require`, which Node 21 and early Node 22 cannot do either.
if (!process.features.require_module) {
  console.error(
    `neurotok needs Node 20.19, 22.12 or later, and this is ${major}.${minor}. Install a newer one.`,
  );
  process.exit(1);
}

const { install } = await import("./bootstrap/install.js");
const { ChildFailure } = await import("./bootstrap/processes.js");
const { TASKS } = await import("./bootstrap/tasks.js");

const [name, ...args] = process.argv.slice(2);
if (!Object.hasOwn(TASKS, name)) {
  console.error(`There is no task "${name}". Choose one of: ${Object.keys(TASKS).join(", ")}.`);
  process.exit(2);
}

try {
  await install();
  await TASKS[name](args);
} catch (error) {
  if (!(error instanceof ChildFailure)) throw error;
  process.exitCode = error.status;
}
