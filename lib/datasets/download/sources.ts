/** Where the open datasets lie on PhysioNet, and how their files are named. */
import { UsageError } from "../../base/errors.js";

const PHYSIONET_FILES = "https://physionet.org/files/";

export interface Source {
  /** PhysioNet's name for the project, and its version. */
  release: string;
  /** Matches the path of a subject's file, and captures the two parts of the subject's name: prefix and number. */
  subjectPattern: RegExp;
}

export const SOURCES: Readonly<Record<string, Source>> = {
  eegmat: { release: "eegmat/1.0.0", subjectPattern: /^(Subject)(\d\d)_/ },
  eegmmidb: { release: "eegmmidb/1.0.0", subjectPattern: /^(S)(\d{3})\// },
  "chb-mit": { release: "chbmit/1.0.0", subjectPattern: /^(chb)(\d\d)\// },
  // The digit after the subject's number is the night.
  "sleep-edf": { release: "sleep-edfx/1.0.0", subjectPattern: /^sleep-\w+\/(SC4|ST7)(\d\d)\d/ },
};

/** The address of a release's folder: on `mirror`, else on `NEUROTOK_MIRROR`, else on PhysioNet. */
export function releaseUrl({ release }: Source, mirror: string | undefined): URL {
  const address = mirror ?? (process.env.NEUROTOK_MIRROR || PHYSIONET_FILES);
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new UsageError(
      `The mirror must be an http or https address with no password or query, like ${PHYSIONET_FILES}. Correct --mirror or NEUROTOK_MIRROR.`,
    );
  }
  url.pathname = url.pathname.replace(/\/*$/, "/");
  return new URL(`${release}/`, url);
}

/** `name` is a path within the release, with `/` between its parts. */
export function fileUrl(release: URL, name: string): URL {
  return new URL(name.split("/").map(encodeURIComponent).join("/"), release);
}
