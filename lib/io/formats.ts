/** The formats that we read, and those that we know but lack. */
import { BRAINVISION } from "./brainvision/format.js";
import { EEGLAB } from "./eeglab/format.js";
import { FIF } from "./fif/format.js";
import { GDF } from "./gdf/format.js";
import { MATLAB } from "./matlab/format.js";
import { TEXT } from "./text/format.js";
import { WFDB } from "./wfdb/format.js";
import type { FormatReader } from "./stored.js";

export interface Format {
  name: string;
  /** In lower case, of the file that one opens. Folders are searched for these. */
  extensions: string[];
  /** Matches the file's first bytes, read as Latin-1. A match outranks the extension. */
  signature?: RegExp;
  /** Files that hold a part of a recording, and are opened through the file with the first of `extensions`. */
  companions?: string[];
  load(): Promise<FormatReader>;
}

// prettier-ignore
export const FORMATS: readonly Format[] = [
  { name: "EDF", extensions: [".edf", ".rec"], signature: /^0 {7}[^]{160}\d\d\D\d\d\D/, load: async () => (await import("./edf/open.js")).openEdf },
  { name: "BDF", extensions: [".bdf"], signature: /^\xffBIOSEMI/, load: async () => (await import("./edf/open.js")).openEdf },
  { name: "NumPy", extensions: [".npy"], signature: /^\x93NUMPY/, load: async () => (await import("./numpy/open.js")).openNpy },
  { name: "NumPy archive", extensions: [".npz"], signature: /^PK[^]{28}[\w ./-]+\.npy/, load: async () => (await import("./numpy/open.js")).openNpz },
  BRAINVISION,
  EEGLAB,
  FIF,
  GDF,
  WFDB,
  MATLAB,
  TEXT,
];

export interface LackingFormat {
  name: string;
  extensions: string[];
  signature?: RegExp;
  /** The function of `mne.io` that reads it. */
  mneReader?: string;
}

// prettier-ignore
export const LACKING_FORMATS: readonly LackingFormat[] = [
  { name: "CTF", extensions: [".ds", ".meg4", ".res4"], signature: /^MEG4\d(?:CP|RS)/, mneReader: "read_raw_ctf" },
  { name: "XDF", extensions: [".xdf", ".xdfz", ".xdf.gz"], signature: /^XDF:/ },
  { name: "Curry", extensions: [".cdt", ".dap", ".rs3", ".cdt.dpa", ".cdt.dpo"], mneReader: "read_raw_curry" },
  { name: "ANT Neuro", extensions: [], signature: /^(?:RIFF[^]{4}|RF64[^]{8})CNT /, mneReader: "read_raw_ant" },
  { name: "Neuroscan", extensions: [".cnt"], signature: /^Version 3\.0\0/, mneReader: "read_raw_cnt" },
  { name: "EGI", extensions: [".mff", ".raw", ".egi"], mneReader: "read_raw_egi" },
  { name: "Nihon Kohden", extensions: [".eeg", ".21e", ".pnt"], signature: /^(?:EEG-[12][12]00|QI-403A|DAE-2100)/, mneReader: "read_raw_nihon" },
  { name: "KIT", extensions: [".sqd", ".con"], mneReader: "read_raw_kit" },
  { name: "Persyst", extensions: [".lay"], mneReader: "read_raw_persyst" },
  { name: "Nicolet", extensions: [".data"], mneReader: "read_raw_nicolet" },
  { name: "eXimia", extensions: [".nxe"], mneReader: "read_raw_eximia" },
  { name: "Blackrock", extensions: [".ns1", ".ns2", ".ns3", ".ns4", ".ns5", ".ns6"], mneReader: "read_raw_nsx" },
  { name: "SNIRF", extensions: [".snirf"], mneReader: "read_raw_snirf" },
];
