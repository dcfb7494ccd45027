// Shows a contract's values, which come as XDR-JSON, the way people would write them.

import { h } from "../lib/dom.js";
import { number, shorten } from "../lib/format.js";

// A contract chooses these sizes, so a row shows only the start. The payload has the rest.
const mostElements = 6;
const mostDepth = 3;
const mostCharacters = 80;

const integerType = /^([iu]\d+|timepoint|duration)$/;

export function value(json, depth = 0) {
  if (typeof json === "string") return token("plain", json); // void, for one
  const [[type, content]] = Object.entries(json);
  if (integerType.test(type)) return token("number", number(content), type);
  switch (type) {
    case "symbol":
      return symbol(content);
    case "address":
      return address(content);
    case "string":
      return token("string", `“${clip(content)}”`);
    case "bytes":
      return token("plain", `0x${shorten(content, 8)}`, "bytes");
    case "bool":
      return token("plain", String(content));
    case "vec":
      return collection("[", "]", content, depth, (element) => value(element, depth + 1));
    case "map":
      return collection("{", "}", content, depth, ({ key, val }) => [key.symbol ?? value(key, depth + 1), ": ", value(val, depth + 1)]);
    default:
      return token("plain", clip(JSON.stringify(json)));
  }
}

export const symbol = (name) => token("symbol", name);

/** Also takes an asset's name, of which only the issuer is shortened. */
export const address = (text) => token("address", text.replace(/\w{40,}/, (key) => shorten(key, 4)), text);

const token = (kind, text, title) => h("span", { class: `value ${kind}`, title }, text);

const clip = (text) => (text.length > mostCharacters ? `${text.slice(0, mostCharacters)}…` : text);

function collection(open, close, elements, depth, show) {
  const shown = (elements ?? []).slice(0, depth < mostDepth ? mostElements : 0).map(show);
  if (shown.length < elements?.length) shown.push("…");
  return token("plain", [open, shown.map((element, i) => [i > 0 && ", ", element]), close]);
}
