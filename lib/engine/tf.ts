/** TensorFlow.js, set up once. Model code imports it from here. */
import * as tf from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-backend-cpu";
// The Node build of the core registers no gradients. This is the smallest package whose Node build does.
import "@tensorflow/tfjs-layers";

// Silences the CPU backend's advice to install a native one, which tracing replaces.
tf.env().set("PROD", true);

export { tf };
export type Tensor = tf.Tensor;
export type Tensors = Record<string, tf.Tensor>;
