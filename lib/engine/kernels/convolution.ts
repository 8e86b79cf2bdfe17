/** Convolutions. ONNX wants images as [batch, channel, row, column] and filters as [out, in, row, column]. */
import { range } from "../../base/arrays.js";
import { concat, node, pad, reshape, slice, transpose, type Value } from "../graph.js";
import { tf } from "../tf.js";
import type { Kernels } from "./kernel.js";
import { reverse } from "./layout.js";
import { matMul } from "./products.js";
import { reduce } from "./reductions.js";

type Shape4 = [number, number, number, number];

interface ConvolutionAttributes {
  strides: number | [number, number];
  dilations?: number | [number, number];
  pad: "same" | "valid" | number;
  dataFormat: "NHWC" | "NCHW";
  dimRoundingMode?: "floor" | "round" | "ceil";
}

function geometry(
  imageShape: number[],
  filterShape: number[],
  attributes: ConvolutionAttributes,
): tf.backend_util.Conv2DInfo {
  const { strides, dilations = 1, pad, dimRoundingMode, dataFormat } = attributes;
  const format = tf.backend_util.convertConv2DDataFormat(dataFormat);
  return tf.backend_util.computeConv2DInfo(
    imageShape as Shape4,
    filterShape as Shape4,
    strides,
    dilations,
    pad,
    dimRoundingMode,
    false,
    format,
  );
}

function toChannelsFirst(image: Value, { dataFormat }: ConvolutionAttributes): Value {
  return dataFormat === "NCHW" ? image : transpose(image, [0, 3, 1, 2]);
}

function fromChannelsFirst(image: Value, { dataFormat }: ConvolutionAttributes): Value {
  return dataFormat === "NCHW" ? image : transpose(image, [0, 2, 3, 1]);
}

export const convolutionKernels: Kernels = {
  Conv2D({ x, filter }, attributes: ConvolutionAttributes) {
    const g = geometry(x.shape, filter.shape, attributes);
    const inputs = [toChannelsFirst(x, attributes), transpose(filter, [3, 2, 0, 1])];
    const result = node("Conv", inputs, [g.batchSize, g.outChannels, g.outHeight, g.outWidth], {
      strides: [g.strideHeight, g.strideWidth],
      dilations: [g.dilationHeight, g.dilationWidth],
      pads: [g.padInfo.top, g.padInfo.left, g.padInfo.bottom, g.padInfo.right],
    });
    return fromChannelsFirst(result, attributes);
  },

  Conv2DBackpropInput({ dy, filter }, attributes: ConvolutionAttributes & { inputShape: number[] }) {
    const g = geometry(attributes.inputShape, filter.shape, attributes);
    const { top, left } = g.padInfo;
    const shape = [g.batchSize, g.inChannels, g.inHeight, g.inWidth];
    const gradient = toChannelsFirst(dy, attributes);
    if (g.strideHeight === 1 && g.strideWidth === 1) {
      // A convolution with the mirrored filter, which runs faster than the transposed one.
      const mirrored = reverse(transpose(filter, [2, 3, 0, 1]), [2, 3]);
      const pads = [
        g.filterHeight - 1 - top,
        g.filterWidth - 1 - left,
        g.inHeight - g.outHeight + top,
        g.inWidth - g.outWidth + left,
      ];
      if (pads.every((width) => width >= 0))
        return fromChannelsFirst(node("Conv", [gradient, mirrored], shape, { pads }), attributes);
    }
    const rows = (g.outHeight - 1) * g.strideHeight + g.filterHeight;
    const columns = (g.outWidth - 1) * g.strideWidth + g.filterWidth;
    const spread = node(
      "ConvTranspose",
      [gradient, transpose(filter, [3, 2, 0, 1])],
      [g.batchSize, g.inChannels, rows, columns],
      {
        strides: [g.strideHeight, g.strideWidth],
      },
    );
    // Negative widths cut the padding off; positive ones cover the samples that the last stride did not reach.
    const widths = [
      [0, 0],
      [0, 0],
      [-top, g.inHeight + top - rows],
      [-left, g.inWidth + left - columns],
    ];
    return fromChannelsFirst(pad(spread, widths), attributes);
  },

  Conv2DBackpropFilter({ x, dy }, attributes: ConvolutionAttributes & { filterShape: number[] }) {
    const g = geometry(x.shape, attributes.filterShape, attributes);
    const { top, bottom, left, right } = g.padInfo;
    const padded = pad(toChannelsFirst(x, attributes), [
      [0, 0],
      [0, 0],
      [top, bottom],
      [left, right],
    ]);
    // What each tap of the filter saw: [batch, tap × in, position].
    const seen = range(g.filterHeight * g.filterWidth).map((tap) =>
      slice(
        padded,
        [0, 0, Math.floor(tap / g.filterWidth), tap % g.filterWidth],
        [g.batchSize, g.inChannels, g.outHeight, g.outWidth],
        [1, 1, g.strideHeight, g.strideWidth],
      ),
    );
    const flat = (image: Value): Value =>
      reshape(image, [g.batchSize, image.shape[1], g.outHeight * g.outWidth]);
    const perExample = matMul(flat(concat(seen, 1)), flat(toChannelsFirst(dy, attributes)), false, true);
    return reshape(reduce("ReduceSum", perExample, { axis: 0 }), attributes.filterShape);
  },
};
