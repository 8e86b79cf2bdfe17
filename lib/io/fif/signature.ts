/** The file's id: a tag of kind 100 and type 31 that holds 20 bytes. */
// eslint-disable-next-line no-control-regex
export const SIGNATURE = /^\0\0\0d\0\0\0\x1f\0\0\0\x14/;
