import { expect, test } from "vitest";
import { verdictOf } from "../../lib/runner/verdict.js";

test.each([
  [[0.2, 0.9], { below: 1 }, "held"],
  [[1.1, 2], { below: 1 }, "did not hold"],
  [[0.2, 1], { below: 1 }, "cannot tell at this scale"],
  [[0.1, 0.3], { above: 0 }, "held"],
  [[-0.3, -0.1], { above: 0 }, "did not hold"],
  [[-0.1, 0.3], { above: 0 }, "cannot tell at this scale"],
  [null, { above: 0 }, "cannot tell at this scale"],
])("an interval of %j that should be %j: %s", (interval, holdsIf, verdict) => {
  expect(verdictOf({ effect: { estimate: 0.25, interval, count: 5 }, holdsIf })).toBe(verdict);
});
