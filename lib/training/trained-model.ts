/** What a trained tokenizer, backbone, generator and classifier have in common. */
import { settingsFromFile } from "../base/released-names.js";
import { modelDigest, writeModel, type ModelProvenance, type StoredModel } from "../io/model-file.js";
import { checkSettings, type Configurable } from "./settings.js";

/** A model with its settings and provenance, as one file holds it. Using it never changes it. */
export class TrainedModel<Settings extends object = object> {
  readonly settings: Readonly<Settings>;
  /** How it was trained, and on whom. Its `subjects` include those of any tokenizer that it learned from. */
  readonly provenance: ModelProvenance;
  /** SHA-256 of its settings and weights. Tokens carry the digest of the model that made them. */
  readonly digest: string;

  constructor(
    /** The name of its method, such as `neurorvq`. */
    readonly name: string,
    { schema, presets }: Configurable<Settings, object>,
    /** The contents of its file. */
    readonly stored: StoredModel,
  ) {
    this.settings = checkSettings(stored.method, schema, settingsFromFile(stored.settings, presets.quick));
    this.provenance = stored.provenance;
    this.digest = modelDigest(stored);
  }

  /** Writes a safetensors file, with any tokenizer that the model needs. */
  save(file: string): void {
    writeModel(file, this.stored);
  }
}
