// Form fields, and the API's faults beside them.

import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";

// The API has several names for what each of these controls holds.
const controlNames = {
  contract_id: "contracts", contract_ids: "contracts", address: "addresses",
  from_ledger: "from", from_time: "from", to_ledger: "to", to_time: "to",
};

let fieldsMade = 0;

/**
 * A labelled control. Its name is the API's, which is how a fault finds it, and its kind
 * is one of lib/kinds.js. options are values and their labels, for a choice among them.
 */
export function field(name, label, { hint, kind = "text", options, tag = options ? "select" : "input", ...attributes } = {}) {
  const id = `field-${++fieldsMade}`;
  const described = { "aria-describedby": `${id}-fault ${id}-hint` };
  return h("div", { class: attributes.type === "checkbox" ? "field checkbox" : "field" },
    h("label", { for: id }, label),
    h(tag, { id, name, "data-kind": kind, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...described, ...attributes },
      Object.entries(options ?? {}).map(([value, text]) => h("option", { value }, text)),
    ),
    h("small", { id: `${id}-fault`, class: "fault", "aria-live": "polite" }),
    h("small", { id: `${id}-hint` }, hint),
  );
}

export const checkbox = (name, label, hint, checked) => field(name, label, { type: "checkbox", hint, checked });

export const pairs = (...fields) => h("div", { class: "pairs" }, fields);

/** Fields that few need, folded away. */
export const more = (title, ...fields) => h("details", { class: "more" }, h("summary", {}, title), h("div", { class: "stack" }, fields));

export const reveal = (control) => control.closest("details")?.setAttribute("open", "");

/** A form that leaves judging to the API, and clears a fault when its control changes. */
export function form(attributes, ...content) {
  const oninput = ({ target }) => target.matches("[aria-invalid=true]") && setFault(target, "");
  return h("form", { novalidate: true, oninput, ...attributes }, content);
}

/** Sets or, given "", clears the fault beside a control. */
export function setFault(control, message) {
  control.setAttribute("aria-invalid", String(message !== ""));
  control.closest(".field").querySelector(".fault").textContent = message;
}

export function clearFaults(container) {
  for (const control of container.querySelectorAll("[aria-invalid=true]")) setFault(control, "");
}

/** Puts each of a problem's faults beside its control, and returns the first such control, if there is one. */
export function showFaults(container, { faults = [] }) {
  const named = (name) => container.querySelector(`[data-kind][name="${name}"]:enabled`);
  let first;
  for (const { location = "", message } of faults) {
    const [, name, index] = location.match(/^(?:follow\.)?(\w*)(?:\[(\d+)\])?/);
    const control = named(name) ?? named(controlNames[name]);
    if (!control) continue;
    setFault(control, sentence(index > 0 ? `entry ${Number(index) + 1}: ${message}` : message));
    reveal(control);
    first ??= control;
  }
  return first;
}

/** Runs what a form asks for. A fault goes beside its control, with the focus; any other failure is thrown. */
export async function submit(container, task) {
  clearFaults(container);
  try {
    await task();
  } catch (error) {
    const faulty = showFaults(container, error);
    if (!faulty) throw error;
    faulty.focus();
  }
}
