export { downloadDataset, type DownloadOptions, type DownloadResult } from "./download.js";
