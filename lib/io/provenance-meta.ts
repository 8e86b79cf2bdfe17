/** What our `.npz` files say of how their signal was made. Files of the first release lack both fields. */
import { z } from "zod";

export const PROVENANCE_META = {
  preprocessing: z
    .object({
      rateHz: z.number(),
      bandHz: z.tuple([z.number(), z.number()]).nullable(),
      filterOrder: z.number(),
      notchHz: z.array(z.number()),
      clipMicrovolts: z.number().nullable(),
    })
    .partial()
    .optional()
    // Files made in Python may have used the name for something else, and JSON has no Infinity.
    .catch(undefined),
  leftOut: z
    .array(z.object({ name: z.string(), reason: z.string() }))
    .optional()
    .catch(undefined),
};
