/** Imported LaBraM and NeuroRVQ models never learned an embedding for a channel outside their table, and their authors drop it. */
import { warn } from "../../base/warnings.js";
import type { ModelProvenance } from "../../io/model-file.js";
import { listed } from "../../io/wording.js";
import { describeLeftOut, keepChannels } from "../../signal/left-out.js";
import type { RecordingSource } from "../../signal/source.js";
import { ELECTRODE_TABLES, positionIn, type Naming } from "./embedding-indices.js";

/**
 * The channels that an imported model has an embedding for, with a warning about the others. If it has none, all stay.
 * A model that was trained here, or that has no electrode table, gets `source` itself.
 */
export function knownChannels(
  { name, provenance, settings }: { name: string; provenance: ModelProvenance; settings: object },
  source: RecordingSource,
): RecordingSource {
  const table = ELECTRODE_TABLES[name];
  if (!table || !provenance.importedFrom) return source;
  const naming = settings as Naming;
  const labels = source.header.channels.map((channel) => channel.name);
  const known = labels.filter((label) => positionIn(table, label, { ...naming, stripLabels: true }) >= 0);
  if (known.length === 0) {
    warn(
      `The imported ${name} model has an embedding for none of the channels (${listed(labels)}), so its results may mean little. Name them by the 10-10 system.`,
    );
    return source;
  }
  const misread = known.filter((label) => positionIn(table, label, naming) < 0);
  if (misread.length > 0) {
    warn(
      `This ${name} model has stripLabels off, so it gives ${listed(misread)} the embedding of an unknown channel. Import its weights again.`,
    );
  }
  const reason = `not in the imported ${name} model's electrode table`;
  const unknown = labels.filter((label) => !known.includes(label));
  if (unknown.length > 0) warn(describeLeftOut(unknown.map((label) => ({ name: label, reason }))));
  const indices = labels.flatMap((label, index) => (known.includes(label) ? [index] : []));
  return keepChannels(source, indices, () => reason);
}
