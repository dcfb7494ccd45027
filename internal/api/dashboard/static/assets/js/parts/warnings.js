import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { notice } from "./states.js";

export const warningNotices = (warnings) => warnings.map((warning) => notice("warning", sentence(warning)));

// Only the answer to a save has a webhook's warnings, and the page that shows them comes after it.
let saved = {};

export function keepWarnings({ id, warnings }) {
  saved = { id: String(id), warnings };
}

/** The warnings of a webhook that was saved just now, once. */
export function savedWarnings(id) {
  const warnings = saved.id === id ? saved.warnings : [];
  saved = {};
  return warnings.length > 0 && h("div", { class: "stack", role: "alert" }, warningNotices(warnings));
}
