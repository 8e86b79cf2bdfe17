/** TensorFlow.js, set up once. Model code imports it from here. */
import * as tf from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-backend-cpu";
// The Node build of the core registers no gradients. This is the smallest package whose Node build does. A bare import
// would stay in our declarations, and its own do not pass the strict compiler.
import { version_layers } from "@tensorflow/tfjs-layers";

void version_layers;

// Silences the CPU backend's advice to install a native one, which tracing replaces.
tf.env().set("PROD", true);

export { tf };
export type Tensor = tf.Tensor;
export type Tensors = Record<string, tf.Tensor>;
