/** A file begins with its version, such as `GDF 2.20`. */
export const SIGNATURE = /^GDF ?\d\.\d/;
