/** Where models run. A device that is asked for and is not there is an error: the CPU never stands in for it. */
import { choose, InputError, messageOf } from "../base/errors.js";

const TENSORFLOW_PACKAGE = "@tensorflow/tfjs-node-gpu";

/** What each device needs. */
const NEEDS = {
  cpu: "",
  cuda: "It needs an NVIDIA GPU, CUDA and cuDNN, and onnxruntime-node installed without ONNXRUNTIME_NODE_INSTALL=skip.",
  webgpu: "It needs onnxruntime-node, and a GPU with a Vulkan, Metal or Direct3D 12 driver.",
  tensorflow: `It needs an NVIDIA GPU, CUDA 11.2, Node 22 or older, and "npm install ${TENSORFLOW_PACKAGE}@4.22.0".`,
};

export type Device = keyof typeof NEEDS;
export const DEVICES = Object.keys(NEEDS) as Device[];

/** NEUROTOK_DEVICE, else the CPU. It is a variable of the environment so that child processes and cluster jobs get it too. */
export function chosenDevice(): Device {
  const device = process.env.NEUROTOK_DEVICE || "cpu";
  choose("device (NEUROTOK_DEVICE)", device, NEEDS);
  return device as Device;
}

export function missingDevice(device: Device, cause: unknown): InputError {
  // ONNX Runtime begins its messages with a place in its own sources.
  const reason = messageOf(cause)
    .replace(/^.*(\[ONNXRuntimeError\] : \d+ : \w+ : | was false\. )/, "")
    .replace(/ imported from .*|\.? *$/, "");
  return new InputError(`The device ${device} cannot be used (${reason}). ${NEEDS[device]}`, { cause });
}

/** Makes TensorFlow's own library the backend of TensorFlow.js. */
export async function startTensorFlow(): Promise<void> {
  try {
    const { tf } = await import("./tf.js");
    await import(TENSORFLOW_PACKAGE);
    const started = await tf.setBackend("tensorflow");
    // Without CUDA that package runs on the CPU, and says so only in its log.
    if (!started || !(tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice)
      throw new Error("TensorFlow found no GPU");
  } catch (error) {
    throw missingDevice("tensorflow", error);
  }
}
