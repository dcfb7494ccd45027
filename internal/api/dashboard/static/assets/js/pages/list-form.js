// The pages that create a list, and that set what it follows.

import { get, put } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { controlsIn, fault, fill, readGiven, textOf } from "../lib/draft.js";
import { action } from "../parts/action.js";
import { filterEditor } from "../parts/filter-editor.js";
import { typedFilter } from "../parts/filter-fields.js";
import { field, form, pairs, reveal, submit } from "../parts/form.js";
import { card, pageHeading } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { toast } from "../parts/toast.js";

export function newListPage(signal) {
  const element = form({ class: "card card-body narrow" },
    field("name", "Name", { autofocus: true, placeholder: "customers", hint: "Letters, digits, - and _." }),
    h("div", { class: "row" }, action("Create list", () => submit(element, create), { type: "submit", class: "primary" })),
  );

  async function create() {
    const { name } = await readGiven(element);
    if (!/^[\w-]+$/.test(name ?? "")) throw fault("name", "a name is made of letters, digits, - and _"); // others would change the path
    await put(`lists/${name}`, {}); // this leaves an existing list as it is
    if (!signal.aborted) location.replace(`#/lists/${name}`);
  }

  return [
    pageHeading({ back: { href: "#/lists", label: "Lists" }, title: "New list", subtitle: "You can then add addresses, or have it follow a factory." }),
    element,
  ];
}

export function followPage(signal, name) {
  const href = `#/lists/${name}`;
  const filter = filterEditor(signal);
  const stop = action("Stop following", () => save(null));
  const element = form({ class: "form-with-preview", hidden: true },
    card("The factory's events", null, filter.fields),
    filter.preview,
    card("The new member", null, h("div", { class: "card-body" }, pairs(
      field("address", "Member at", { placeholder: "data.pair", hint: "Where the event holds it: topic2, data, or a path in data." }),
      field("start_ledger", "Start at ledger", { kind: "integer", inputmode: "numeric", placeholder: "The next", hint: "An earlier one fills the list from history first." }),
    ))),
    h("div", { class: "row" },
      action("Follow", () => submit(element, async () => save(await readGiven(element))), { type: "submit", class: "primary" }),
      stop,
      h("a", { class: "button quiet", href }, "Cancel"),
    ),
  );

  async function save(follow) {
    await put(`lists/${name}`, { follow });
    toast("good", follow ? "Saved." : "It no longer follows. Its members stay.");
    if (!signal.aborted) location.replace(href);
  }

  function view({ follow }) {
    const values = typedFilter(follow ?? {});
    for (const control of controlsIn(element)) fill(control, values[control.name]);
    controlsIn(element).filter(textOf).forEach(reveal);
    filter.update();
    [element.hidden, stop.hidden] = [false, !follow];
    return pageHeading({ back: { href, label: name }, title: "Follow a factory", subtitle: "Each event that matches adds the address that it holds." });
  }

  return [live(signal, { once: true, load: (run) => get(`lists/${name}`, {}, run), view }).region, element];
}
