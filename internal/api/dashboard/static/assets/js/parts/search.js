import { h } from "../lib/dom.js";
import { controlsIn } from "../lib/draft.js";
import { recall, remember } from "../lib/place.js";
import { clearFaults, form, reveal } from "./form.js";

/** A form whose texts the URL keeps. It fires "search" when submitted. folded goes below the row of fields. */
export function searchForm(fields, folded) {
  const element = form({ class: "card-body", role: "search", onsubmit },
    h("div", { class: "inline-form" }, fields, h("button", { type: "submit" }, "Search")),
    folded,
  );
  const controls = controlsIn(element);
  for (const control of controls.filter(({ name }) => recall(name))) {
    control.value = recall(control.name);
    reveal(control);
  }

  function onsubmit(event) {
    event.preventDefault();
    clearFaults(element);
    remember(controls.map(({ name, value }) => [name, value]));
    element.dispatchEvent(new Event("search"));
  }
  return element;
}
