/** The formats that we read, and those that we know but lack. */
import { BRAINVISION } from "./brainvision/format.js";
import { EEGLAB } from "./eeglab/format.js";
import { FIF } from "./fif/format.js";
import { GDF } from "./gdf/format.js";
import { MATLAB } from "./matlab/format.js";
import { TEXT } from "./text/format.js";
import { WFDB } from "./wfdb/format.js";
import type { Format } from "./stored.js";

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
  /** What to do instead, where MNE cannot read it. */
  remedy?: string;
}

const EXPORT = "Export it as EDF from the program that made it.";
const SAVE_MATRIX = "Save its samples with numpy.save, and give --rate and --unit.";

// prettier-ignore
export const LACKING_FORMATS: readonly LackingFormat[] = [
  { name: "CTF", extensions: [".ds", ".meg4", ".res4"], signature: /^MEG4\d(?:CP|RS)/, mneReader: "read_raw_ctf" },
  { name: "XDF", extensions: [".xdf", ".xdfz"], signature: /^XDF:/ },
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
  { name: "Neuroelectrics", extensions: [".nedf"], mneReader: "read_raw_nedf" },
  { name: "Neuralynx", extensions: [".ncs"], remedy: "Convert its folder with mne.io.read_raw_neuralynx, and save that as FIF." },
  { name: "Micromed", extensions: [".trc"], remedy: EXPORT },
  { name: "BIOPAC", extensions: [".acq"], remedy: EXPORT },
  { name: "Spike2", extensions: [".smr", ".smrx"], remedy: EXPORT },
  { name: "MEF3", extensions: [".mefd"], remedy: EXPORT },
  { name: "NWB", extensions: [".nwb"], remedy: SAVE_MATRIX },
  { name: "plain HDF5", extensions: [".h5", ".hdf5"], remedy: SAVE_MATRIX },
  { name: "spreadsheet", extensions: [".xlsx", ".xls", ".ods"], remedy: "Save it as CSV." },
  { name: "SNIRF", extensions: [".snirf"], mneReader: "read_raw_snirf" },
];
