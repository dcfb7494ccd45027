import { h } from "../lib/dom.js";

/** A row of options, as radio buttons so that the arrow keys work. Takes an object of values and their labels. */
export function choice(name, options, chosen, onChoose) {
  return h("div", { class: "choice", role: "radiogroup", "aria-label": name, onchange: ({ target }) => onChoose(target.value) },
    Object.entries(options).map(([value, label]) =>
      h("label", {}, h("input", { type: "radio", name, value, checked: value === chosen }), label),
    ),
  );
}
