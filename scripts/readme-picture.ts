/** `node --import tsx scripts/readme-picture.ts DATA_FOLDER` draws the picture at the top of the README. */
import * as nt from "../lib/index.js";

const RATES = [26, 104, 416];
const [START_SECONDS, SECONDS] = [10, 2];

const dataset = await nt.openDataset("eegmat", { dataFolder: process.argv[2] });
const [unseen] = nt.splitSubjects(dataset.subjects).test;
const [recording] = await nt.loadRecordings(dataset, { subjects: [unseen], entryLabels: ["rest"] });
const ladder = await nt.loadTokenizer("ladder");

const traces: nt.ChartTrace[] = [];
for (const bitsPerSecond of RATES) {
  const { tokens, preprocessed, rebuilt, pve } = await nt.roundTrip(
    ladder,
    nt.pickChannels(recording, ["O1"]),
    {
      bitsPerSecond,
    },
  );
  const facet = `${tokens.streams.ids.shape[2]} tokens a second (${bitsPerSecond} bits): ${pve.toFixed(1)}% kept`;
  for (const [name, version] of Object.entries({ original: preprocessed, ladder: rebuilt })) {
    const [{ data, rateHz }] = nt.crop(version, {
      startSeconds: START_SECONDS,
      stopSeconds: START_SECONDS + SECONDS,
    }).channels;
    traces.push({ name, facet, data, rateHz });
  }
}
const chart = nt.overlaidTracesChart(traces, {
  title: "EEG to tokens, and back",
  origin: `Channel O1 of an unseen person in ${dataset.origin}`,
  startSeconds: START_SECONDS,
  width: 760,
  height: 70,
});
await nt.saveChart("docs/tokens.svg", chart, { width: 215 });
