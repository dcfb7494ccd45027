// Shows what a webhook listens for.

import { h } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { operators } from "../lib/kinds.js";
import { address, symbol, value } from "./value.js";

/** [term, description] pairs, with every address in full. */
export function filterFacts(webhook) {
  const whole = (text) => h("code", {}, text);
  const contracts = contractsOf(webhook);
  return [
    [contracts.length > 1 ? "Contracts" : "Contract", some(contracts, 10, whole) ?? "Any"],
    ["Events", some(webhook.events, 100, symbol)],
    ...webhook.topics_json.map((topic, i) => [`Topic ${i + 1}`, topic && (topic.address ? whole(topic.address) : value(topic))]),
    ["Addresses", some(webhook.addresses, 10, whole)],
    ["Data", some(webhook.data, 16, condition)],
  ];
}

/** The filter on one line. */
export function filterSummary(webhook) {
  return h("span", { class: "values" },
    some(webhook.events, 3, symbol),
    webhook.topics_json.map((topic) => topic && value(topic)),
    webhook.addresses && h("span", { class: "muted" }, count(webhook.addresses.length, "address", "addresses")),
    some(webhook.data, 1, condition),
    contractsOf(webhook).length > 0 && [h("span", { class: "muted" }, "on"), some(contractsOf(webhook), 1, address)],
  );
}

const contractsOf = ({ contract_id, contracts }) => (contract_id ? [contract_id] : (contracts ?? []));

function condition({ path, op, value: operand }) {
  const shown = typeof operand === "object" ? value(operand) : /^-?\d+$/.test(operand) ? number(operand) : String(operand);
  return h("span", { class: "value" }, `${path} ${operators[op]} `.trimStart(), shown);
}

function some(list, most, show) {
  if (!list?.length) return null;
  return h("span", { class: "values" },
    list.slice(0, most).map((item) => show(item)),
    list.length > most && h("span", { class: "muted" }, `and ${number(list.length - most)} more`),
  );
}
