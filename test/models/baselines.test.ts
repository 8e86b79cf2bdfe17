import fs from "node:fs";
import { expect, test } from "vitest";
import * as nt from "../../lib/index.js";
import { bandCovariances, tangentVector, whitenersOf } from "../../lib/models/covariance.js";
import { shallowConvNet } from "../../lib/models/shallow-convnet.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { FOLD, task } from "./planted-task.js";

const scratch = scratchFolder();
const channels = ["C3", "O1", "O2"];
const windows = nt
  .range(4)
  .map((subject) =>
    nt
      .simulateEeg({ subject, seconds: 4, rateHz: 200, electrodes: channels })
      .channels.map(({ data }) => data),
  );
const shape = { channels, samples: 800, rateHz: 200, classes: ["10 Hz", "13Hz", "rest"] };

testWithPython("spectrum, covariance and cca have the features that SciPy and scikit-learn give", () => {
  fs.writeFileSync(
    scratch("windows.json"),
    JSON.stringify(windows.map((window) => window.map((row) => [...row]))),
  );
  const expected = JSON.parse(python("test/oracles/baselines.py", scratch("windows.json")));
  const covariances = windows.map((window) => bandCovariances(window, 200));
  expect(tangentVector(covariances[0], whitenersOf(covariances))).toBeAllClose(expected.tangent, 1e-4);
  for (const name of ["spectrum", "cca"])
    expect(nt.modelDefinition(name).features(windows[0], shape)).toBeAllClose(expected[name], 1e-4);
});

test("covariance takes flat and repeated channels", async () => {
  const examples = await nt.examplesFor("covariance", task);
  const items = examples.items.map((item) => ({
    ...item,
    data: nt.concatenate([item.data, item.data.subarray(0, 200), new Float32Array(200)]),
  }));
  const [row] = await nt.crossValidate("covariance", { ...examples, channels: ["a", "b", "c", "d"], items }, [
    FOLD,
  ]);
  expect(row.balancedAccuracy).toBeGreaterThan(0.9);
});

test("cca says what it needs of the classes", () => {
  expect(() => nt.modelDefinition("cca").features(windows[0], { ...shape, classes: ["a", "b"] })).toThrow(
    /flicker rate/,
  );
});

testWithPython(
  "the shallow ConvNet, with its two convolutions joined, equals the plain one in PyTorch",
  async () => {
    const weights = new nt.Weights();
    const encode = shallowConvNet(weights, { ...shape, samples: 130 });
    const signal = { shape: [1, 3, 130], data: new nt.Random(0).normals(390) };
    const program = nt.compile(
      (batch) => ({ features: encode(batch.signal, { training: false, dropout: (x) => x }) }),
      { weights },
    );
    const { features } = await program.run({ signal }).finally(program.release);
    await nt.writeNpz(scratch("shallow.npz"), { signal, ...weights.arrays() });
    const script = `
import sys, json, numpy, torch, torch.nn.functional as F
t = {name: torch.tensor(array) for name, array in numpy.load(sys.argv[1]).items()}
x = F.conv2d(t["signal"][:, None], t["temporal.weight"][:, None, None])
x = F.conv2d(x, t["spatial.weight"].permute(0, 2, 1)[..., None])
x = F.batch_norm(x, torch.zeros(40), torch.ones(40))
print(json.dumps((F.avg_pool2d(x.square(), (1, 75), (1, 15)) + 1e-6).log().flatten().tolist()))`;
    expect(features.data).toBeAllClose(JSON.parse(python("-c", script, scratch("shallow.npz"))), 1e-4);
  },
);
