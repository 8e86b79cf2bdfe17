/** Every claim with its verdict, and controls that narrow the list. They work by style alone, so the page needs no script. */
import { groupBy } from "../../base/arrays.js";
import { partialNotice, type RunRecord } from "../provenance.js";
import { describeEffect, type JudgedClaim, type Verdict } from "../verdict.js";
import { Markup, markup } from "./markup.js";

const VERDICT_CLASSES: Record<Verdict, string> = {
  held: "held",
  "did not hold": "failed",
  "cannot tell at this scale": "open",
};
const HEADINGS = ["Paper", "Claim", "The paper's number", "Ours", "Verdict", "Our data"];

interface Entry {
  run: RunRecord;
  claim: JudgedClaim;
  paperClass: string;
}

function row({ run, claim, paperClass }: Entry): Markup {
  const verdictClass = VERDICT_CLASSES[claim.verdict];
  return markup`<tr class="${paperClass} is-${verdictClass}">
<td>${run.paper.name}</td>
<td><a href="#${run.id}">${claim.statement}</a></td>
<td>${claim.paperValue}</td>
<td>${claim.ourValue}<details><summary>effect and interval</summary>${describeEffect(claim)}</details></td>
<td><span class="verdict ${verdictClass}">${claim.verdict}</span></td>
<td><span class="${run.simulated && "simulated"}">${run.origin}</span><small>${run.preset} preset. ${partialNotice(run.jobs)}</small></td>
</tr>`;
}

/** A group of radio buttons, each of which hides the rows that lack its class. `classOf` must give plain names. */
function filter(
  name: string,
  entries: readonly Entry[],
  classOf: (entry: Entry) => string,
  labelOf: (entry: Entry) => string,
): Markup {
  const groups = [...groupBy(entries, classOf)];
  const rules = groups.map(
    ([kept]) => `body:has(#show-${kept}:checked) .ledger tbody tr:not(.${kept}){display:none}`,
  );
  const buttons = groups.map(
    ([kept, own]) =>
      markup`<label><input type="radio" name="${name}" id="show-${kept}"> ${labelOf(own[0])} (${own.length})</label>`,
  );
  return markup`<style>${new Markup(rules.join(""))}</style>
<fieldset><legend>${name}</legend>
<label><input type="radio" name="${name}" checked> all (${entries.length})</label>
${buttons}
</fieldset>`;
}

export function ledger(runs: readonly RunRecord[]): Markup {
  const papers = [...new Set(runs.map(({ paper }) => paper.name))];
  const entries = runs.flatMap((run) =>
    run.verdicts.map((claim) => ({ run, claim, paperClass: `paper-${papers.indexOf(run.paper.name)}` })),
  );
  if (entries.length === 0) return markup`<p>These results give no verdict on a claim.</p>`;
  return markup`<p>A claim <b>held</b> if the whole 95% interval of its effect lies on the claimed side, and
<b>did not hold</b> if all of it lies on the other. A verdict speaks of our data and our scale, not the paper's.</p>
${filter(
  "Paper",
  entries,
  ({ paperClass }) => paperClass,
  ({ run }) => run.paper.name,
)}
${filter(
  "Verdict",
  entries,
  ({ claim }) => `is-${VERDICT_CLASSES[claim.verdict]}`,
  ({ claim }) => claim.verdict,
)}
<div class="scroll"><table class="ledger">
<thead><tr>${HEADINGS.map((heading) => markup`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${entries.map(row)}</tbody>
</table></div>`;
}
