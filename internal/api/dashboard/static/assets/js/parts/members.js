// Adds addresses to a list and removes them.

import { Problem, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fault } from "../lib/draft.js";
import { count, number } from "../lib/format.js";
import { parseAddresses } from "../lib/typed.js";
import { action } from "./action.js";
import { field, form, submit } from "./form.js";
import { toast } from "./toast.js";

const mostPerCall = 10_000;

const wording = { add: { done: "added", rest: "already in the list" }, remove: { done: "removed", rest: "not in the list" } };

export function membersForm(name, refresh) {
  const column = field("column", "Column", { hint: "Its heading, or its number." });
  column.hidden = true;
  const button = (label, change, attributes) => action(label, () => submit(element, () => apply(change)), attributes);
  const element = form({ class: "card-body", onsubmit: (event) => event.preventDefault() },
    field("addresses", "Addresses", { tag: "textarea", rows: 3, placeholder: "G…", hint: "One to a line, or with commas." }),
    field("file", "From a file", { type: "file", hint: "Text, CSV or JSON." }),
    column,
    h("div", { class: "row" }, button("Add", "add", { class: "primary" }), button("Remove these", "remove")),
  );

  async function read(control, file) {
    try {
      return file ? await parseAddresses(file, element.elements.column.value) : [];
    } catch (error) {
      if (error.status !== 422) throw error;
      const [{ location, message } = error] = error.faults;
      if (location === "column") column.hidden = false;
      throw fault(location === "column" ? location : control, message);
    }
  }

  // All is read before anything changes, so a bad line changes nothing.
  async function apply(change) {
    const { addresses, file } = element.elements;
    const typed = await read("addresses", addresses.value.trim() && new Blob([addresses.value]));
    const given = new Set([...typed, ...(await read("file", file.files[0]))]);
    if (given.size === 0) throw file.files[0] ? fault("file", "it holds no address") : fault("addresses", "give some addresses, or a file");
    await changeMembers(name, change, [...given]).finally(refresh);
    element.reset();
    column.hidden = true;
  }

  return element;
}

/** change is add or remove. */
export async function changeMembers(name, change, addresses) {
  const { done, rest } = wording[change];
  let changed = 0;
  for (let sent = 0; sent < addresses.length; sent += mostPerCall) {
    try {
      changed += (await post(`lists/${name}/${change}`, { addresses: addresses.slice(sent, sent + mostPerCall) }))[done];
    } catch (error) {
      if (sent === 0) throw error;
      throw new Problem({ status: error.status, detail: `only the first ${number(sent)} were ${done}, and it is safe to send all again: ${error.message}` });
    }
  }
  const unchanged = addresses.length - changed;
  toast("good", `${count(changed, "address", "addresses")} ${done}${unchanged > 0 ? `; ${number(unchanged)} ${rest}` : ""}.`);
}
