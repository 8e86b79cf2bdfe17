/** Where the open datasets lie, and how their files are named. */
import { UsageError } from "../../base/errors.js";
import { type FileList, GITHUB_TREE, SHA256_SUMS, ZENODO_RECORD } from "./sums.js";

const PHYSIONET_FILES = "https://physionet.org/files/";

export interface Source {
  /** Its folder on a mirror. For PhysioNet's sets, that is the project and its version. */
  release: string;
  list: FileList;
  /** The publisher's addresses of the list and of the folder of files. */
  listUrl: string;
  folderUrl: string;
  /** Matches the path of a subject's file, and captures the two parts of the subject's name: prefix and number. */
  subjectPattern: RegExp;
  /** Only the files whose paths match are fetched. By default all are. */
  wanted?: RegExp;
  /** A zip file that holds every subject's file, and the folder that those go into. */
  archive?: { name: string; folder: string };
}

function onPhysioNet(release: string, subjectPattern: RegExp): Source {
  const folderUrl = `${PHYSIONET_FILES}${release}/`;
  return { release, list: SHA256_SUMS, listUrl: folderUrl + SHA256_SUMS.name, folderUrl, subjectPattern };
}

function onGitHub(repository: string, commit: string): Omit<Source, "subjectPattern"> {
  return {
    release: `${repository}/${commit}`,
    list: GITHUB_TREE,
    listUrl: `https://api.github.com/repos/${repository}/git/trees/${commit}?recursive=1`,
    folderUrl: `https://raw.githubusercontent.com/${repository}/${commit}/`,
  };
}

export const SOURCES: Readonly<Record<string, Source>> = {
  eegmat: onPhysioNet("eegmat/1.0.0", /^(Subject)(\d\d)_/),
  eegmmidb: onPhysioNet("eegmmidb/1.0.0", /^(S)(\d{3})\//),
  "chb-mit": onPhysioNet("chbmit/1.0.0", /^(chb)(\d\d)\//),
  // The digit after the subject's number is the night.
  "sleep-edf": onPhysioNet("sleep-edfx/1.0.0", /^sleep-\w+\/(SC4|ST7)(\d\d)\d/),
  "ssvep-exoskeleton": {
    ...onGitHub("sylvchev/dataset-ssvep-exoskeleton", "faf331c1707135a62fcf08db6575d1553c56e196"),
    subjectPattern: /^(subject)(\d\d)\//,
    wanted: /^(?:LICENSE|README\.md)$|\.fif$/,
  },
  "meg-somatosensory": {
    ...onGitHub("jonescompneurolab/SpectralEvents", "cd0c83d2492446e03f1e58b79ed31bc73c024f22"),
    subjectPattern: /^data\/.*_(subject)(\d+)\.mat$/,
    wanted: /^(?:LICENSE$|data\/)/,
  },
  "guinea-bissau": {
    release: "zenodo/1252141",
    list: ZENODO_RECORD,
    listUrl: "https://zenodo.org/api/records/1252141",
    folderUrl: "https://zenodo.org/records/1252141/files/",
    subjectPattern: /^(signal-)(\d+)\.csv\.gz$/,
    wanted: /^(?:EEGs_Guinea-Bissau\.zip|metadata_guineabissau\.csv)$/,
    archive: { name: "EEGs_Guinea-Bissau.zip", folder: "EEGs_Guinea-Bissau" },
  },
};

function mirrorOf(mirror: string | undefined): string | undefined {
  return mirror ?? (process.env.NEUROTOK_MIRROR || undefined);
}

/** The address of a release's folder: on `mirror`, else on `NEUROTOK_MIRROR`, else the publisher's. */
export function releaseUrl({ release, folderUrl }: Source, mirror: string | undefined): URL {
  const address = mirrorOf(mirror);
  if (address === undefined) return new URL(folderUrl);
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new UsageError(
      `The mirror must be an http or https address with no password or query, like ${PHYSIONET_FILES}. Correct --mirror or NEUROTOK_MIRROR.`,
    );
  }
  url.pathname = url.pathname.replace(/\/*$/, "/");
  return new URL(`${release}/`, url);
}

/** A mirror keeps the list with the files, as a download does. */
export function listUrl(source: Source, mirror: string | undefined): URL {
  return mirrorOf(mirror) === undefined
    ? new URL(source.listUrl)
    : fileUrl(releaseUrl(source, mirror), source.list.name);
}

/** `name` is a path within the release, with `/` between its parts. */
export function fileUrl(release: URL, name: string): URL {
  return new URL(name.split("/").map(encodeURIComponent).join("/"), release);
}
