// What a payload says when it includes its proof and its transaction.

import { h } from "../lib/dom.js";
import { code } from "./layout.js";
import { badge } from "./states.js";
import { address, symbol, value } from "./value.js";

/** [term, description] pairs. They have no description where the payload lacks the key. */
export function proofFacts({ proven, transaction }) {
  const { successful, source, fee_payer, memo, call } = transaction ?? {};
  return [
    ["Proof", proven !== undefined && proof(proven)],
    ["Outcome", transaction === null ? "Not recorded" : transaction && (successful ? badge("good", "Succeeded") : badge("bad", "Failed"))],
    ["Source", source && code(source)],
    ["Fee payer", fee_payer && fee_payer !== source && code(fee_payer)],
    ["Memo", memo && memoValue(memo)],
    ["Call", call && callValues(call)],
  ];
}

function proof(proven) {
  return h("span", { class: "values" }, proven
    ? [badge("good", "Proven"), "The ledger's header commits to it."]
    : [badge("warning", "Unproven"), "It rests on the source's word."],
  );
}

// A memo tells whose payment it is, so it is never shortened.
function memoValue(memo) {
  const [[type, content]] = Object.entries(memo);
  return h("span", { class: "values" }, h("span", { class: "muted" }, type), h("span", { class: "value" }, String(content)));
}

function callValues({ contract, function: name, args }) {
  return h("span", { class: "values" },
    symbol(name),
    args ? value({ vec: args }) : h("span", { class: "muted" }, "arguments too large to keep"),
    h("span", { class: "muted" }, "on"),
    address(contract),
  );
}
