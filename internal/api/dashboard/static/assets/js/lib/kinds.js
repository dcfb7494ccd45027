// The kinds of value that a control can hold: how its text becomes the API's value, and the reverse.

import { Problem } from "./api.js";
import { parse, parseAddresses } from "./typed.js";
import { webhookCalled } from "./webhook-search.js";

export const operators = { eq: "=", ne: "!=", gt: ">", gte: ">=", lt: "<", lte: "<=" };

export const words = (text) => text.split(/[\s,]+/).filter(Boolean);

const lines = (text) => text.split("\n").filter((line) => line.trim());

const mostSingleCalls = 50;

/** Reads several values of a kind. Those written as the API writes them need no request. */
async function each(kind, text) {
  const values = [];
  for (const word of words(text.replace(/\s*:\s*/g, ":"))) {
    values.push(/^(\w+:)?[A-Z2-7]{56,}$/.test(word) ? word : await parse(kind, word));
  }
  return values;
}

const parsed = (kind, write = String) => ({ read: (text) => parse(kind, text), write });

const isNumber = (text) => /^[#\d\s,_]+$/.test(text);

/** One end of a range, as {ledger} or {time}. A bare number is a ledger. */
const bound = (timeKind) => ({
  read: async (text) => (isNumber(text) ? { ledger: await parse("integer", text) } : { time: await parse(timeKind, text) }),
});

export const kinds = {
  text: { read: (text) => text.trim(), write: String },
  // Spaces may be part of a secret, or of a string: value.
  exact: { read: (text) => text, write: String },
  words: { read: words, write: (list) => list.join(", ") },
  // A choice among sets needs one spelling for each.
  set: { read: words, write: (list) => list.toSorted().join() },
  lines: { read: lines, write: (list) => list.join("\n") },
  integer: parsed("integer"),
  decimal: parsed("number"),
  seconds: parsed("seconds"),
  since: parsed("since"),
  address: parsed("address"),
  schedule: parsed("schedule", (waits) => waits.join(", ") || "none"),
  addresses: {
    // A read-only token may parse only one value at a time.
    read: (text) => (words(text).length > mostSingleCalls ? parseAddresses(new Blob([text])) : each("address", text)),
    write: (list) => list.join("\n"),
  },
  contracts: { read: (text) => each("contract", text), write: (list) => list.join(", ") },
  webhook: { read: (text) => (isNumber(text) ? parse("integer", text) : webhookCalled(text.trim())) },
  from: bound("since"),
  to: bound("until"),
  conditions: {
    read: (text) => Promise.all(lines(text).map((line) => parse("condition", line))),
    write: (list) => list.map(({ path, op, value }) => `${path} ${operators[op]} ${typeof value === "string" ? value : JSON.stringify(value)}`.trimStart()).join("\n"),
  },
  headers: {
    read: (text) => Object.fromEntries(lines(text).map(header)),
    write: (headers) => Object.entries(headers).map(([name, value]) => `${name}: ${value}`).join("\n"),
  },
};

function header(line) {
  const [, name, value] = line.match(/^([^:]+):(.*)$/) ?? [];
  if (!name) throw new Problem({ status: 422, detail: "each line needs a name, a colon and a value" });
  return [name.trim(), value.trim()];
}
