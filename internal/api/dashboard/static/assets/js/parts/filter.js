// Shows what a webhook listens for, or a list follows.

import { assetOf, wholeUnits } from "../lib/assets.js";
import { h } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { operators } from "../lib/kinds.js";
import { topicNames } from "./filter-fields.js";
import { address, symbol, value } from "./value.js";

/** [term, description] pairs, with every address in full. */
export function filterFacts(webhook) {
  if (webhook.notices) return [["Notices", "News of your other webhooks and of the indexer"]];
  const whole = (text) => h("code", {}, text);
  const contracts = contractsOf(webhook);
  return [
    [contracts.length > 1 ? "Contracts" : "Contract", some(contracts, 10, whole) ?? (!webhook.contract_list && "Any")],
    ["Contract list", listLink(webhook.contract_list)],
    ["Events", some(webhook.events, 100, symbol)],
    ...topicsOf(webhook).map((topic, i) => [`Topic ${i + 1}`, topic && (topic.address ? whole(topic.address) : value(topic))]),
    ["Addresses", some(webhook.addresses, 10, whole)],
    ["Address list", listLink(webhook.address_list)],
    ["Data", some(webhook.data, 16, (entry) => condition(entry, webhook))],
  ];
}

/** The filter on one line. */
export function filterSummary(webhook) {
  if (webhook.notices) return "Notices";
  return h("span", { class: "values" },
    some(webhook.events, 3, symbol),
    topicsOf(webhook).map((topic) => topic && value(topic)),
    webhook.addresses && h("span", { class: "muted" }, count(webhook.addresses.length, "address", "addresses")),
    webhook.address_list && h("span", { class: "muted" }, `for list ${webhook.address_list}`),
    some(webhook.data, 1, (entry) => condition(entry, webhook)),
    webhook.contract_list && h("span", { class: "muted" }, `on list ${webhook.contract_list}`),
    contractsOf(webhook).length > 0 && [h("span", { class: "muted" }, "on"), some(contractsOf(webhook), 1, address)],
  );
}

const contractsOf = ({ contract_id, contracts }) => (contract_id ? [contract_id] : (contracts ?? []));

const topicsOf = (filter) => filter.topics_json ?? topicNames.map((name) => filter[name]);

const listLink = (name) => name && h("a", { href: `#/lists/${name}` }, name);

function condition({ path, op, value: operand }, filter) {
  const line = (...shown) => h("span", { class: "value" }, `${path} ${operators[op]} `.trimStart(), shown);
  if (typeof operand === "object") return line(value(operand));
  if (!/^-?\d+$/.test(operand)) return line(String(operand));
  const assets = contractsOf(filter).map(assetOf);
  const asset = (path === "amount" || path === "") && assets.length === 1 && assets[0];
  return line(number(operand), asset && ` (${wholeUnits(String(operand))} ${asset.code})`);
}

function some(list, most, show) {
  if (!list?.length) return null;
  return h("span", { class: "values" },
    list.slice(0, most).map((item) => show(item)),
    list.length > most && h("span", { class: "muted" }, `and ${number(list.length - most)} more`),
  );
}
