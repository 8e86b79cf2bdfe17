import fc from "fast-check";
import { expect, test } from "vitest";
import { highMedian, nearestQuantile, orderStatistic } from "../../lib/stats/order-statistics.js";

test("an order statistic is what sorting gives, among ties, infinities and NaN too", () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.constantFrom(NaN, Infinity, -Infinity, 0.5));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 1500, size: "max" }), fc.nat(), (values, draw) => {
      const rank = draw % (values.length + 1);
      expect(orderStatistic(values, rank)).toBe(Float64Array.from(values).sort()[rank] ?? NaN);
    }),
  );
});

test("medians and quantiles are among the values, which stay in their order", () => {
  const values = [40, 10, 30, 20];
  expect([highMedian(values), nearestQuantile(values, 0.49), highMedian([])]).toEqual([30, 20, NaN]);
  expect(values).toEqual([40, 10, 30, 20]);
});
