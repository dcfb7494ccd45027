// The controls of a filter, which webhooks, lists and searches share.

import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { field, pairs } from "./form.js";

export const topicNames = ["topic1", "topic2", "topic3", "topic4"];

export const contractsField = (hint) => field("contracts", "Contract", { kind: "contracts", placeholder: "Any", hint });

export const eventsField = (hint) => field("events", "Event names", { kind: "words", placeholder: "Any", hint });

export const addressesField = (options) => field("addresses", "Addresses", { kind: "addresses", placeholder: "Any", ...options });

/** They suggest the names of the first lists. Any other can be typed. */
export function listFields() {
  const names = h("datalist", { id: "list-names" });
  async function suggest() {
    const { lists } = await get("lists", { limit: 100 }).catch(() => ({ lists: [] }));
    render(names, lists.map(({ name }) => h("option", { value: name })));
  }
  const listField = (name, label, hint) => field(name, label, { list: names.id, placeholder: "None", hint, onfocus: suggest });
  return pairs(
    listField("address_list", "Address list", "A member is in any topic."),
    listField("contract_list", "Contract list", "A member is the contract."),
    names,
  );
}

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
