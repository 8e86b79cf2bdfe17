export type NumericArray =
  Float32Array | Float64Array | Int8Array | Int16Array | Int32Array | Uint8Array | Uint16Array | Uint32Array;

/** An array with a shape. The last axis varies fastest, as in C and NumPy. */
export interface NdArray<T extends NumericArray = NumericArray> {
  shape: number[];
  data: T;
}
