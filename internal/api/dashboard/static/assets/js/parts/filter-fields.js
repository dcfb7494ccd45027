// The controls of a filter, which webhooks, lists and searches share.

import { h } from "../lib/dom.js";
import { field, pairs } from "./form.js";

export const topicNames = ["topic1", "topic2", "topic3", "topic4"];

export const contractsField = (hint) => field("contracts", "Contract", { kind: "contracts", placeholder: "Any", hint });

export const eventsField = (hint) => field("events", "Event names", { kind: "words", placeholder: "Any", hint });

export const addressesField = (options) => field("addresses", "Addresses", { kind: "addresses", placeholder: "Any", ...options });

export function exactFields() {
  return [
    pairs(topicNames.map((name, i) => field(name, `Topic ${i + 1}`, { kind: "exact", placeholder: "Any" }))),
    h("small", {}, "Write a topic as symbol:transfer, u32:7, an address, XDR-JSON or base64."),
    field("data", "Data conditions", {
      kind: "conditions", tag: "textarea", rows: 2, placeholder: "amount >= 10000000",
      hint: "One to a line, with =, !=, >, >=, < or <=. An amount is in the token's smallest unit.",
    }),
  ];
}

export function rangeFields(earliest) {
  return pairs(
    field("from", "From", { kind: "from", placeholder: earliest, hint: "A ledger, a date, or how long ago: 2h, 3d." }),
    field("to", "To", { kind: "to", placeholder: "Now", hint: "Included." }),
  );
}

/** A stored filter as these controls hold it. */
export function typedFilter(filter) {
  const topics = topicNames.map((name, i) => [name, typedTopic(filter.topics_json?.[i]) ?? filter[name]]);
  return { ...filter, ...Object.fromEntries(topics), contracts: filter.contract_id ? [filter.contract_id] : filter.contracts };
}

function typedTopic(json) {
  if (!json || typeof json === "string") return json;
  const [[type, content]] = Object.entries(json);
  if (type === "address") return content;
  return /^(symbol|[iu]\d+)$/.test(type) && /^-?\w+$/.test(content) ? `${type}:${content}` : JSON.stringify(json);
}
