import { createHash } from "node:crypto";
import fs from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { rowsOf } from "../../lib/base/arrays.js";
import { InputError } from "../../lib/base/errors.js";
import { Random } from "../../lib/base/random.js";
import { writeSafetensors } from "../../lib/base/safetensors.js";
import { main } from "../../lib/cli/main.js";
import { Weights } from "../../lib/engine/weights.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { writeZip } from "../../lib/io/numpy/zip.js";
import { readStateDict } from "../../lib/io/torch/state-dict.js";
import { writeRecording } from "../../lib/io/write.js";
import { backboneMethod } from "../../lib/models/backbones.js";
import { classifyIds, classifyWindows } from "../../lib/models/classify.js";
import { embed } from "../../lib/models/embed.js";
import { importModel } from "../../lib/models/import/import.js";
import { inModelChannels } from "../../lib/models/import/channels.js";
import { trainClassifier } from "../../lib/models/classifier.js";
import { predictRecording } from "../../lib/models/predict.js";
import { examplesFor } from "../../lib/models/model.js";
import { loadPretrained } from "../../lib/models/pretrained.js";
import { listTasks } from "../../lib/datasets/tasks.js";
import { asSource } from "../../lib/signal/source.js";
import { DOUBLE_BANANA } from "../../lib/signal/montage.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { floats } from "../support/engines.js";
import { python, testWithPython } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const REFERENCE = "test/reference/torch-views.pth";

let saved;
/** What the twins computed. Python starts once, and saves all files. */
function twins() {
  if (!saved) python("test/oracles/torch_files.py", scratch());
  return (saved ??= readNpz(scratch("expected.npz")));
}

function written(bytes) {
  fs.writeFileSync(scratch("made.pth"), bytes);
  return scratch("made.pth");
}

const contentOf = (file) =>
  Object.fromEntries(
    [...readStateDict(file)].map(([name, tensor]) => [name, [tensor.shape, [...tensor.read()]]]),
  );

describe("the reader", () => {
  const each = (names, value) => Object.fromEntries(names.map((name) => [name, value]));
  // prettier-ignore
  const VIEWS = {
    grid: [[2, 3, 4], Array.from({ length: 24 }, (_, i) => i)],
    turned: [[4, 3], [12, 16, 20, 13, 17, 21, 14, 18, 22, 15, 19, 23]],
    stepped: [[2, 2], [5, 7, 17, 19]],
    repeated: [[2, 2], [1, 2, 1, 2]],
    parameter: [[], [7]],
    empty: [[0, 3], []],
    tiny: [[3], [0, 0, 2 ** -126]],
    ...each(["float64", "float16", "bfloat16"], [[3], [-1.5, 0.15625, 384]]),
    ...each(["int64", "int32", "int16", "int8"], [[2], [-3, 100]]),
    uint8: [[2], [3, 200]],
    bool: [[2], [1, 0]],
  };
  const members = unzipSync(fs.readFileSync(REFERENCE));
  const PICKLE = "torch-views/data.pkl";
  const withPickle = (text) => written(zipSync({ ...members, [PICKLE]: Buffer.from(text, "latin1") }));
  const original = Buffer.from(members[PICKLE]).toString("latin1");

  test("reads views and every type of number from a training checkpoint, and flushes denormals", () => {
    expect(contentOf(REFERENCE)).toEqual(VIEWS);
  });

  test("takes any root, ZIP64, deflated members and a GPU's tag", () => {
    writeZip(
      scratch("wide.pth"),
      Object.entries(members).map(([name, bytes]) => [name.replace("torch-views", "other"), [bytes]]),
    );
    expect(contentOf(scratch("wide.pth"))).toEqual(VIEWS);
    expect(contentOf(withPickle(original.replace("\x03\0\0\0cpu", "\x06\0\0\0cuda:0")))).toEqual(VIEWS);
  });

  testWithPython("reads protocols 2 to 5, zipped or not, and safetensors", () => {
    twins();
    const files = fs.readdirSync(scratch()).filter((name) => name.startsWith("views"));
    expect(files).toHaveLength(9);
    for (const name of files) expect(contentOf(scratch(name)), name).toEqual(VIEWS);
    expect(() => readStateDict(scratch("whole-module.pth"))).toThrow(
      /torch\.nn\.modules\.linear\.Linear.*state_dict/,
    );
  });

  // The first tensor's offset and shape.
  const GRID = "K\0K\x02K\x03K\x04\x87";
  test.each([
    ["another global", "\x80\x02cbuiltins\nprint\n)R.", /builtins\.print, which is refused/],
    ["one named on the stack", "\x80\x04\x8c\x04math\x8c\x04sqrt\x93.", /math\.sqrt, which is refused/],
    ["an opcode that makes instances", "\x80\x02(imath\nsqrt\n.", /opcode 105/],
    ["a huge text", "\x80\x02X\xff\xff\xff\x7f", /claims 2147483647/],
    ["a dict that is its own model", "\x80\x02}q\0X\x05\0\0\0modelh\0s.", /no named tensors/],
    ["endless marks", "(".repeat(1_000_001), /limit/],
    [
      "a huge shape",
      original.replace(GRID, "K\0J\xff\xff\xff\x7fK\x03K\x04\x87"),
      /claims \d+ bytes of weights/,
    ],
    [
      "a view beyond its storage",
      original.replace(GRID, "K\x01K\x02K\x03K\x04\x87"),
      /claims 100 bytes where it holds 96/,
    ],
  ])("refuses %s", (_, pickle, message) => {
    expect(() => contentOf(withPickle(pickle))).toThrow(message);
  });

  test("says what a file is if it is not whole", () => {
    expect(() => contentOf(written(fs.readFileSync(REFERENCE).subarray(0, 3000)))).toThrow(/cut off/);
    expect(() => contentOf(written("version https://git-lfs.github.com/spec/v1\n"))).toThrow(/git lfs pull/);
    expect(() => contentOf(written(""))).toThrow(/neither a PyTorch nor a safetensors file/);
  });

  test("a pickle with a random byte changed is read, or refused in one line", () => {
    const random = new Random("pickles");
    const failures = [];
    for (let i = 0; i < 200; i++) {
      const pickle = members[PICKLE].with(random.integer(original.length), random.integer(256));
      try {
        contentOf(written(zipSync({ ...members, [PICKLE]: pickle }, { level: 0 })));
      } catch (error) {
        failures.push(error);
      }
    }
    expect(failures.length).toBeGreaterThan(50);
    expect(
      failures.filter((error) => !(error instanceof InputError) || error.message.includes("\n")),
    ).toEqual([]);
  });
});

/** Runs a command in this process, and returns what it printed. */
async function neurotok(...args) {
  const write = vi.spyOn(process.stdout, "write").mockImplementation(() => true);
  onTestFinished(() => write.mockRestore());
  write.mockClear();
  expect(await main(args, { version: "0", experimentsUrl: "" })).toBe(0);
  return write.mock.calls.map(([text]) => text).join("");
}

describe("recognition", () => {
  function classifierFile(change = () => {}) {
    const backbone = backboneMethod("tfm").build(
      { ...backboneMethod("tfm").presets.paper, codes: 8, codeWidth: 8 },
      new Weights(),
    );
    backbone.addHead(6);
    const tensors = backbone.weights.arrays();
    change(tensors);
    writeSafetensors(scratch("classifier.safetensors"), tensors, {});
    return scratch("classifier.safetensors");
  }

  test("names all that is missing, left over or of the wrong shape, and nothing else", async () => {
    const file = classifierFile((tensors) => {
      delete tensors.cls_token;
      delete tensors["LAT.layers.layers.3.1.fn.fn.w1.bias"];
      tensors["LAT.layers.layers.9.0.norm.bias"] = floats(8);
      tensors["LAT.layers.layers.0.0.norm.weight"] = floats(7);
    });
    await expect(importModel(file)).rejects.toThrow(
      "is a TFM transformer, but its tensors do not fit. Missing: cls_token, LAT.layers.layers.3.1.fn.fn.w1.bias. " +
        "Left over: LAT.layers.layers.9.0.norm.bias. Wrong shape: LAT.layers.layers.0.0.norm.weight is [7] and should be [8]. Give",
    );
  });

  test("refuses other models and weights that are not finite, and warns of changed constants", async () => {
    await expect(importModel(REFERENCE)).rejects.toThrow(/no model that can be imported.*"grid"/);
    await expect(importModel(classifierFile((tensors) => tensors.cls_token.data.fill(NaN)))).rejects.toThrow(
      /cls_token holds numbers that are not finite/,
    );
    const warnings = collectWarnings();
    await importModel(classifierFile((tensors) => (tensors.index = floats(16))));
    expect(warnings).toEqual([expect.stringMatching(/^index does not hold the constants/)]);
  });

  test("a classifier imports without its tokenizer, and info says where it is from", async () => {
    const [file, out] = [classifierFile(), scratch("alone.safetensors")];
    await neurotok("import", file, "--out", out, "--set", "heads=2");
    const text = await neurotok("info", out);
    const sha256 = createHash("sha256").update(fs.readFileSync(file)).digest("hex");
    expect(text).toContain(`Imported from classifier.safetensors, SHA-256 ${sha256}`);
    expect(text).toMatch(/subjects are unknown\n.*6 classes\n.*no tokenizer[^]*heads +2\n/);
    expect(text).not.toContain("Trained at");
    await expect(importModel(out)).rejects.toThrow(/neurotok model already/);
    const model = await importModel(file);
    await expect(classifyWindows(model, simulateEeg({ seconds: 5 }))).rejects.toThrow(/carries no tokenizer/);
    await expect(classifyIds(model, { shape: [1, 1, 1], data: Int32Array.of(8) })).rejects.toThrow(
      /8 is not among/,
    );
  });
});

describe("files that PyTorch saved from the twins", () => {
  const settings = { bandHz: null, notchHz: [], clipMicrovolts: null };
  const recordingOf = (names, samples = 2000) => ({
    annotations: [],
    gaps: [],
    notes: [],
    channels: names.map((name, i) => {
      const data = rowsOf(twins().signal)[i].subarray(0, samples);
      return { name, kind: "eeg", unit: "µV", rateHz: 200, samples, data };
    }),
  });

  for (const name of ["neurorvq", "labram"]) {
    testWithPython(`${name}'s tokenizer and foundation model give the twins' outputs`, async () => {
      const recording = recordingOf(["Fp1", "T3", "O1"], 400);
      const expected = (what) => twins()[`${name} ${what}`].data;
      // Nothing in LaBraM's tokenizer has the width of one head.
      const tokenizer = await importModel(scratch(`${name}.pth`), {
        settings: { ...settings, ...(name === "labram" && { heads: 4 }) },
      });
      const tokens = await tokenizer.encode(recording);
      expect([...tokens.streams.ids.data]).toEqual([...expected("ids")]);
      const { channels } = await tokenizer.decode(tokens);
      expect(channels.flatMap(({ data }) => [...data])).toBeAllClose(expected("rebuilt"), 1e-3);

      const pretrained = await importModel(scratch(`${name}-pretrained.pth`), { settings });
      const { features } = await embed(pretrained, recording, { windowSeconds: 2 });
      expect(features.data).toBeAllClose(expected("features"), 1e-4);
      if (name === "labram") expect(pretrained.stored.tensors["lm_head.bias"]).toEqual(twins().lm_head);
      await expect(classifyWindows(pretrained, recording)).rejects.toThrow(/no classification head/);

      const tuned = await importModel(scratch(`${name}-tuned.safetensors`), { settings });
      const { probabilities } = await classifyWindows(tuned, recording, { windowSeconds: 2 });
      expect(probabilities.data).toBeAllClose(expected("probabilities"), 1e-4);
    });
  }

  testWithPython(
    "TFM classifiers with 1, 2 and 6 logits give the twin's probabilities from ids alone",
    async () => {
      const ids = twins()["tfm ids"];
      const warnings = collectWarnings();
      for (const name of ["tfm-1", "tfm-2", "tfm-6"]) {
        expect(readStateDict(scratch(`${name}.pth`)).size).toBe(59);
        const probabilities = await classifyIds(await importModel(scratch(`${name}.pth`)), ids);
        expect(probabilities.data).toBeAllClose(twins()[`${name} probabilities`].data, 1e-4);
      }
      const masked = await importModel(scratch("tfm-masked.pth"));
      expect(masked.stored.tensors["token_head.bias"]).toEqual(twins().token_head);
      expect(warnings).toEqual([]);
    },
  );

  testWithPython(
    "a TFM tokenizer and its classifier take a recording to the twins' probabilities",
    async () => {
      const [input, tokenizer, model, out] = ["in.npz", "tokenizer", "model", "out.npz"].map((name) =>
        scratch(name),
      );
      writeRecording(input, recordingOf(DOUBLE_BANANA));
      const warnings = collectWarnings();
      await neurotok(
        "import",
        scratch("tfm.pth"),
        "--out",
        tokenizer,
        "--set",
        "bandHz=none",
        "--set",
        "notchHz=none",
      );
      await neurotok("import", scratch("tfm-6.pth"), "--out", model, "--model", tokenizer);
      await neurotok("embed", input, "--model", model, "--out", out);
      expect(readNpz(out).probabilities.data).toBeAllClose(twins()["tfm-6 probabilities"].data, 1e-4);
      expect(warnings).toEqual([]);
      await neurotok("import", scratch("tfm-1.pth"), "--out", model, "--model", tokenizer);
      expect(warnings).toEqual([expect.stringMatching(/does not resemble/)]);
      await expect(
        importModel(scratch("tfm-6.pth"), { tokenizer: await importModel(scratch("labram.pth")) }),
      ).rejects.toThrow(/is a labram one/);
    },
  );

  testWithPython(
    "BIOT's encoder and classifier give the twin's outputs, in the model's montage",
    async () => {
      const recording = recordingOf([...DOUBLE_BANANA, "C3-A2", "C4-A1"]);
      const { features } = await embed(await importModel(scratch("biot.ckpt")), recording, {
        windowSeconds: 10,
      });
      expect(features.data).toBeAllClose(twins()["biot features"].data, 1e-4);
      const model = await importModel(scratch("biot-tuned.ckpt"));
      const classify = async (given) =>
        (await classifyWindows(model, given, { windowSeconds: 10 })).probabilities.data;
      expect(await classify(recording)).toBeAllClose(twins()["biot probabilities"].data, 1e-4);
    },
  );

  const temple = (names) => names.split(" ").map((name) => `EEG ${name}-REF`);
  const REFERENTIAL = temple("FP1 F7 T3 T5 O1 FP2 F8 T4 T6 O2 F3 C3 P3 F4 C4 P4 A1 A2");

  testWithPython(
    "BIOT with 18 rows gets the 16 pairs of a referential recording, head or no head",
    async () => {
      const recording = recordingOf(REFERENTIAL);
      const encoder = await importModel(scratch("biot.ckpt"));
      const tuned = await importModel(scratch("biot-tuned.ckpt"));
      const warnings = collectWarnings();
      const { features, leftOut } = await embed(encoder, recording, { windowSeconds: 10 });
      expect(features.data).toBeAllClose(twins()["biot derived features"].data, 1e-4);
      expect(leftOut.map(({ name }) => name)).toEqual(temple("A1 A2"));
      expect(warnings).toEqual([expect.stringMatching(/^Left out 2 channels.*A2-REF.*bipolar montage/)]);
      const { probabilities } = await classifyWindows(tuned, recording, { windowSeconds: 10 });
      expect(probabilities.data).toBeAllClose(twins()["biot derived probabilities"].data, 1e-4);

      const channelsFor = (names) =>
        inModelChannels(encoder, asSource(recordingOf(names))).header.channels.map(({ name }) => name);
      expect(channelsFor(REFERENTIAL.slice(1))).toHaveLength(14);
      expect(warnings.at(-2)).toMatch(/cannot give 2 of .* 16 channels \("Fp1-F7", "Fp1-F3"\)/);
      expect(channelsFor(temple("C3 C4 A1 A2"))).toEqual(["C3-A2", "C4-A1"]);
      expect(channelsFor(["left", "right"])).toEqual(["left", "right"]);
      expect(warnings.at(-1)).toMatch(/cannot give 16/);
    },
  );

  testWithPython(
    "fine-tuning gets an imported model's channels, and so does prediction afterwards",
    async () => {
      collectWarnings();
      const recording = recordingOf(REFERENTIAL);
      const task = {
        ...{ name: "two", dataset: { name: "two" }, classes: ["a", "b"], windowSeconds: 10 },
        windows: ({ preprocess }) =>
          ["a", "b"].map((label) => ({
            subject: label,
            group: label,
            label,
            recording: preprocess(recording),
          })),
      };
      const encoder = await importModel(scratch("biot.ckpt"));
      const examples = await examplesFor(encoder, task);
      expect(examples.channels).toEqual(DOUBLE_BANANA);
      const [fp1, f7] = recording.channels.map(({ data }) => data);
      expect(examples.items[0].data.subarray(0, 2000)).toBeAllClose(
        fp1.map((value, i) => value - f7[i]),
        1e-4,
      );
      const classifier = await trainClassifier(encoder, examples, { frozen: true });
      expect((await predictRecording(classifier, recording)).probabilities.shape).toEqual([1, 2]);
      expect((await examplesFor("biot", task)).channels).toEqual(REFERENTIAL);

      recording.channels[0].name = "EEG 26-REF";
      const labram = await importModel(scratch("labram-pretrained.pth"));
      expect((await examplesFor(labram, task)).channels).toEqual(REFERENTIAL.slice(1));
    },
  );

  testWithPython(
    "LaBraM with query and value biases gives the twin's probability of an abnormal recording",
    async () => {
      const recording = recordingOf(temple("FP1 T1 T2 26 PG1"), 400);
      (await importModel(scratch("labram-biased.pth"), { settings })).save(scratch("biased.safetensors"));
      const warnings = collectWarnings();
      const { probabilities } = await classifyWindows(
        loadPretrained(scratch("biased.safetensors")),
        recording,
        { windowSeconds: 2 },
      );
      const { classes } = listTasks().find(({ name }) => name === "tuab");
      expect(probabilities.data[classes.indexOf("abnormal")]).toBeCloseTo(
        twins()["labram abnormal"].data[0],
        4,
      );
      expect(warnings).toEqual([expect.stringMatching(/^Left out 2 channels: "EEG 26-REF", "EEG PG1-REF"/)]);
    },
  );

  for (const name of ["neurorvq", "labram"]) {
    testWithPython(
      `${name} reads decorated labels as bare ones, and leaves out what its table lacks`,
      async () => {
        const bare = recordingOf(["Fp1", "T1", "T2"], 400);
        const decorated = recordingOf(temple("FP1 T1 T2 C3P"), 400);
        const idsOf = async (model, recording) => (await model.encode(recording)).streams.ids.data;
        const warnings = collectWarnings();
        const tokenizer = await importModel(scratch(`${name}.pth`), { settings });
        const tokens = await tokenizer.encode(decorated);
        expect(tokens.streams.ids.data).toEqual(await idsOf(tokenizer, bare));
        expect(tokens.signal.channels.map(({ name }) => name)).toEqual(temple("FP1 T1 T2"));
        expect(tokens.signal.leftOut).toMatchObject([{ name: "EEG C3P-REF" }]);
        expect(warnings).toEqual([expect.stringMatching(/^Left out 1 channel: "EEG C3P-REF"/)]);
        const samplesOf = async (model, own) =>
          (await model.decode(own)).channels.flatMap(({ data }) => [...data]);
        const rebuilt = await samplesOf(tokenizer, tokens);
        expect(rebuilt).toBeAllClose(await samplesOf(tokenizer, await tokenizer.encode(bare)), 1e-4);

        const backbone = await importModel(scratch(`${name}-pretrained.pth`), { settings });
        const featuresOf = async (recording) =>
          (await embed(backbone, recording, { windowSeconds: 2 })).features.data;
        expect(await featuresOf(decorated)).toBeAllClose(await featuresOf(bare), 1e-5);

        // A file without the setting keeps the embeddings that its stored tokens were made with.
        const earlier = await importModel(scratch(`${name}.pth`), {
          settings: { ...settings, stripLabels: false },
        });
        expect(earlier.stored.settings).not.toHaveProperty("stripLabels");
        const stored = await earlier.encode(decorated);
        expect(warnings.at(-2)).toMatch(/"EEG T1-REF", "EEG T2-REF" the embedding of an unknown channel/);
        const channels = stored.signal.channels.map((channel, i) => ({
          ...channel,
          name: ["Fp1", "x", "y"][i],
        }));
        const unnamed = { ...stored, signal: { ...stored.signal, channels } };
        expect(await samplesOf(earlier, stored)).toBeAllClose(await samplesOf(earlier, unnamed), 1e-4);
        expect(await samplesOf(earlier, stored)).not.toBeAllClose(rebuilt, 1e-2);

        expect((await tokenizer.encode(recordingOf(["x", "y"], 400))).signal.channels).toHaveLength(2);
        expect(warnings.at(-1)).toMatch(/an embedding for none of the channels/);
      },
    );
  }
});
