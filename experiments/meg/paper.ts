/** The MEG study's own numbers. None of them was measured by us. */
import { quotedTable } from "../shared/quoted.js";

export const PAPER = {
  name: "Sample-level MEG tokenizers",
  citation:
    "Cho et al., A Systematic Evaluation of Sample-Level Tokenization Strategies for MEG Foundation Models",
};

export const TABLE_ONE = quotedTable("Table I", {
  datasets: "Cam-CAN",
  columns: [
    "tokenizer",
    "its loss over 10 runs",
    "its best loss",
    "tokens",
    "training loss",
    "training accuracy",
    "validation loss",
    "validation accuracy",
  ],
  lines: [
    "causal | 0.0258 ± 0.000858 | 0.0245 | 97 | 1.7540 | 0.3353 | 1.7556 | 0.3350",
    "noncausal | 0.0277 ± 0.00533 | 0.0170 | 121 | 1.8740 | 0.3426 | 1.8760 | 0.3421",
    "μ-transform | | | 256 | 3.6158 | 0.0721 | 3.6165 | 0.0722",
    "μ-transform | | | 182 | 3.3824 | 0.0873 | 3.3829 | 0.0874",
    "μ-transform | | | 108 | 3.0263 | 0.1172 | 3.0276 | 0.1173",
    "μ-transform | | | 54 | 2.5492 | 0.1728 | 2.5501 | 0.1728",
  ],
});
