// Form fields, and the API's faults beside them.

import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";

// The API has two names for what each of these controls holds.
const controlNames = { contract_id: "contracts", address: "addresses" };

/** A labelled control. Its name is the API's, which is how a fault finds it. */
export function field(name, label, { hint, tag = "input", options = [], ...attributes } = {}) {
  const id = `field-${name}`;
  const described = { "aria-describedby": `${id}-fault ${id}-hint` };
  return h("div", { class: attributes.type === "checkbox" ? "field checkbox" : "field" },
    h("label", { for: id }, label),
    h(tag, { id, name, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...described, ...attributes },
      options.map((option) => h("option", {}, option)),
    ),
    h("small", { id: `${id}-fault`, class: "fault", "aria-live": "polite" }),
    h("small", { id: `${id}-hint` }, hint),
  );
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
export function showFaults(form, { faults = [] }) {
  let first;
  for (const { location = "", message } of faults) {
    const [, name, index] = location.match(/^(\w*)(?:\[(\d+)\])?/);
    const control = form.elements.namedItem(controlNames[name] ?? name);
    if (!control) continue;
    setFault(control, sentence(index > 0 ? `entry ${Number(index) + 1}: ${message}` : message));
    control.closest("details")?.setAttribute("open", "");
    first ??= control;
  }
  return first;
}
