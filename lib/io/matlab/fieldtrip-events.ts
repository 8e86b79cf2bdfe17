/** The events of a FieldTrip structure: each trial's code in `trialinfo`, and the list that `ft_definetrial` leaves in `cfg`. */
import { allSegmentsOf, secondsAt, type Annotation, type Gap } from "../../signal/recording.js";
import type { TrialSpan } from "./fieldtrip-time.js";
import { columnOf, fieldsOf, numbersOf, scalarOf, textOf, type Variables } from "./values.js";

export function fieldtripEvents(
  fields: Variables,
  trials: TrialSpan[],
  { rateHz, gaps, samples }: { rateHz: number; gaps: Gap[]; samples: number },
): Annotation[] {
  const segments = allSegmentsOf(gaps, { rateHz, samples });
  const secondsOf = (sample: number): number =>
    secondsAt(
      segments.findLast(({ start }) => start <= sample)!,
      sample,
      rateHz,
    );
  const firstColumn = (name: string): Float64Array => {
    const value = fields.get(name);
    return numbersOf(value?.kind === "numeric" && value.shape[0] === trials.length ? value : undefined);
  };

  const codes = firstColumn("trialinfo");
  const labels = trials.flatMap(({ start, samples: length }, i) =>
    length > 0 && Number.isFinite(codes[i])
      ? { onsetSeconds: secondsOf(start), durationSeconds: length / rateHz, text: String(codes[i]) }
      : [],
  );

  // Events count the samples of the original file from 1, and `sampleinfo` says where each trial lay in it.
  const firsts = firstColumn("sampleinfo");
  const listed = fieldsOf(fields.get("cfg")).get("event");
  const [places, values, types] = ["sample", "value", "type"].map((name) => columnOf(listed, name));
  const events = places.flatMap((place, row) => {
    const text = String(scalarOf(values[row]) ?? (textOf(values[row]) || textOf(types[row])));
    const sample = scalarOf(place) ?? NaN;
    return trials.flatMap(({ start, samples: length }, i) => {
      const offset = sample - firsts[i];
      return offset >= 0 && offset < length
        ? { onsetSeconds: secondsOf(start + offset), durationSeconds: 0, text }
        : [];
    });
  });
  return [...labels, ...events].sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}
