// Reads a form as the API's fields. Whatever the API can judge is left for it to judge.

import { Problem } from "./api.js";

export const operators = { eq: "=", ne: "!=", gt: ">", gte: ">=", lt: "<", lte: "<=" };

export const words = (text) => text.split(/[\s,]+/).filter(Boolean);

/** The filter's fields. Those that the form lacks or leaves empty are left out. */
export function readFilter(form) {
  const text = reader(form);
  const contracts = words(text("contracts"));
  const isOneId = contracts.length === 1 && /^\w{56,}$/.test(contracts[0]);
  return withoutBlanks({
    ...(isOneId ? { contract_id: contracts[0] } : { contracts }),
    ...Object.fromEntries(["topic1", "topic2", "topic3", "topic4"].map((name) => [name, text(name)])),
    events: words(text("events")),
    addresses: words(text("addresses")),
    data: lines(text("data")).map(condition),
  });
}

export function readWebhook(form) {
  const text = reader(form);
  const each = (names, read) => Object.fromEntries(names.map((name) => [name, read(name)]));
  const schedule = text("retry_schedule");
  return {
    ...readFilter(form),
    ...withoutBlanks({
      ...each(["name", "description", "signature"], text),
      ...each(["timeout_seconds", "batch_size", "rate_limit", "start_ledger"], (name) => numeric(text(name))),
    }),
    ...each(["ordered", "decode", "verify"], (name) => form.elements[name].checked),
    ...(schedule && { retry_schedule: schedule === "none" ? [] : words(schedule).map(numeric) }),
    webhook_endpoint: text("webhook_endpoint"),
    custom_headers: Object.fromEntries(lines(text("custom_headers")).map(header)),
  };
}

/** The query string that matches what a filter matches. */
export function asQuery({ addresses, data, ...rest }) {
  return { ...rest, address: addresses, data: data && JSON.stringify(data) };
}

const reader = (form) => (name) => form.elements.namedItem(name)?.value.trim() ?? "";

const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

const withoutBlanks = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value.length !== 0));

const numeric = (text) => (/^\d+(\.\d+)?$/.test(text) ? Number(text) : text);

function condition(line) {
  const [, path, sign, operand] = line.match(/^([^\s<>=!]*)\s*([<>!]=|[<>=])=?\s*(.+)$/) ?? [];
  if (!sign) throw fault("data", `“${line}” is not a condition such as amount >= 1000`);
  const op = Object.keys(operators).find((name) => operators[name] === sign);
  return { path, op, value: operand === "true" || operand === "false" ? operand === "true" : operand };
}

function header(line) {
  const [, name, value] = line.match(/^([^:]+):\s*(.*)$/) ?? [];
  if (!name) throw fault("custom_headers", "each line needs a name, a colon and a value");
  return [name.trim(), value];
}

const fault = (location, message) => new Problem({ status: 422, detail: `${location}: ${message}`, errors: [{ location, message }] });
