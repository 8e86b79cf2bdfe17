import fs from "node:fs";

/**
 * Writes a small EDF or BDF file field by field, apart from the library's writer, and returns its path.
 * A signal's `records` are lists of digital values, or strings of annotation bytes.
 */
export function edfFile(file, signals, { bdf = false, cut = 0, ...header } = {}) {
  const width = bdf ? 3 : 2;
  const count = ({ records }) => (typeof records[0] === "string" ? 32 : records[0].length);
  const field = (value, length) => String(value).padEnd(length);
  const column = (key, length, usual) =>
    signals.map((signal) => field(signal[key] ?? usual, length)).join("");
  const text = [
    field(bdf ? "\xffBIOSEMI" : "0", 168),
    field(header.date ?? "02.03.99", 8),
    "04.05.06",
    field(header.headerBytes ?? 256 * (signals.length + 1), 8),
    field(header.variant ?? "", 44),
    field(header.records ?? signals[0].records.length, 8),
    field(header.seconds ?? 1, 8),
    field(header.signals ?? signals.length, 4),
    ...[column("label", 16, "Cz"), column("transducer", 80, ""), column("unit", 8, "uV")],
    ...[column("min", 8, -100), column("max", 8, 100), column("low", 8, -100), column("high", 8, 100)],
    column("prefilter", 80, ""),
    ...signals.map((signal) => field(signal.count ?? count(signal), 8)),
    column("reserved", 32, ""),
  ].join("");
  const data = signals[0].records.flatMap((_, record) =>
    signals.map((signal) => {
      const [bytes, content] = [Buffer.alloc(count(signal) * width), signal.records[record]];
      if (typeof content === "string") bytes.write(content, "latin1");
      else content.forEach((value, i) => bytes.writeIntLE(value, i * width, width));
      return bytes;
    }),
  );
  const whole = Buffer.concat([Buffer.from(text, "latin1"), ...data]);
  fs.writeFileSync(file, whole.subarray(0, whole.length - cut));
  return file;
}

/** An annotation signal. In the strings, `|` ends a text, `~` starts a duration and `$` ends a list. */
export function annotationSignal(...records) {
  const encode = (text) => text.replaceAll("|", "\x14").replaceAll("~", "\x15").replaceAll("$", "\0");
  return { label: "EDF Annotations", records: records.map(encode) };
}
