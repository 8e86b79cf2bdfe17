/** The sets that lie on GitHub and Zenodo, from a server on loopback that lists its files as those do. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { expect, test } from "vitest";
import { SOURCES } from "../../lib/datasets/download/sources.js";
import { downloadDataset, openDataset } from "../../lib/datasets/index.js";
import { writeZip } from "../../lib/io/numpy/zip.js";
import { scratchFolder } from "../support/scratch.js";
import { filesIn, serveRelease } from "./download-server.js";

const scratch = scratchFolder();
/** What `git hash-object` gives for it. */
const HELLO = { content: Buffer.from("hello\n"), sha: "ce013625030ba8dba906f756967f9e9ca394464a" };

async function publish(name, list, files) {
  const {
    release,
    list: { name: listName },
  } = SOURCES[name];
  const bodies = new Map([[listName, Buffer.from(JSON.stringify(list))], ...files]);
  const { url } = await serveRelease(release, bodies);
  return (dataFolder, options = {}) => downloadDataset(name, { dataFolder, mirror: url, ...options });
}

function onGitHub(name, paths, content = HELLO.content) {
  const tree = [
    { path: "data", type: "tree", sha: HELLO.sha },
    ...paths.map((path) => ({ path, type: "blob", sha: HELLO.sha })),
  ];
  return publish(
    name,
    { tree },
    paths.map((path) => [path, content]),
  );
}

test("of the SSVEP repository only the chosen subjects' FIF files come, and then open", async () => {
  const record = (subject, ending) => `subject${subject}/record-[2012.07.06-19.02.16]${ending}`;
  const wanted = [record("02", "-eve.fif"), record("02", "_raw.fif")];
  const get = await onGitHub("ssvep-exoskeleton", [
    "LICENSE",
    record("01", "_raw.fif"),
    record("02", ".gdf"),
    ...wanted,
  ]);
  await get(scratch("ssvep"), { subjects: ["2"] });
  expect(filesIn(scratch("ssvep/ssvep-exoskeleton"))).toEqual(["LICENSE", ...wanted, "tree.json"]);
  expect((await openDataset("ssvep-exoskeleton", { dataFolder: scratch("ssvep") })).subjects).toEqual([
    "subject02",
  ]);
});

test("the MEG subjects are chosen by number, and a wrong file or list is refused", async () => {
  const paths = [1, 10, 2].map((i) => `data/prestim_humandetection_600hzMEG_subject${i}.mat`);
  const get = await onGitHub("meg-somatosensory", [...paths, "example.m"]);
  expect(await get(scratch("meg"), { subjects: ["2-10"] })).toMatchObject({
    subjects: ["subject2", "subject10"],
    downloaded: [paths[2], paths[1]],
  });
  const refusals = [
    [await onGitHub("meg-somatosensory", paths, Buffer.from("other")), /did not match its published Git sum/],
    [await onGitHub("meg-somatosensory", ["data/../../a_subject1.mat"]), /not a plain name/],
    [
      await publish("meg-somatosensory", { message: "API rate limit exceeded" }, []),
      /not a list of files.*rate limit/,
    ],
  ];
  for (const [refused, message] of refusals)
    await expect(refused(scratch("refused"))).rejects.toThrow(message);
});

test("Guinea-Bissau's archive is checked and unpacked within its folder, and fetched once", async () => {
  const members = [
    "EEGs_Guinea-Bissau/signal-1.csv.gz",
    "../../signal-2.csv.gz",
    "__MACOSX/._signal-1.csv.gz",
  ];
  writeZip(
    scratch("made.zip"),
    members.map((name) => [name, [Buffer.from(name)]]),
  );
  const bodies = [
    ["EEGs_Guinea-Bissau.zip", fs.readFileSync(scratch("made.zip"))],
    ["EEGs_Nigeria.zip", HELLO.content],
    [
      "metadata_guineabissau.csv",
      Buffer.from("subject.id,Eyes.condition,Remarks\n1,open-3min-then-closed-2min,NA\n"),
    ],
  ];
  const files = bodies.map(([key, body]) => ({
    key,
    checksum: `md5:${createHash("md5").update(body).digest("hex")}`,
  }));
  const dataFolder = scratch("zenodo");
  await (
    await publish("guinea-bissau", { files, stats: { views: 1 } }, bodies)
  )(dataFolder);
  const again = await publish("guinea-bissau", { files, stats: { views: 2 } }, bodies);
  expect(await again(dataFolder)).toMatchObject({ downloaded: [], subjects: ["signal-1", "signal-2"] });
  expect(filesIn(dataFolder).map((name) => name.replace("guinea-bissau/", ""))).toEqual([
    "EEGs_Guinea-Bissau.zip",
    "EEGs_Guinea-Bissau/signal-1.csv.gz",
    "EEGs_Guinea-Bissau/signal-2.csv.gz",
    "metadata_guineabissau.csv",
    "record.json",
  ]);
  expect((await openDataset("guinea-bissau", { dataFolder })).subjects).toEqual(["subject1", "subject2"]);
  await expect(again(dataFolder, { subjects: ["1"] })).rejects.toThrow(/one archive/);
});
