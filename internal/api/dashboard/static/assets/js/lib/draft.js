// Reads a form's controls as the API's fields, and fills them from those. Whatever the API can judge is left for it to judge.

import { Problem } from "./api.js";
import { kinds } from "./kinds.js";

export const controlsIn = (container) => [...container.querySelectorAll("[data-kind]")];

/** What a control holds, as text. One that is unticked or switched off holds nothing. */
export function textOf(control) {
  if (control.matches(":disabled")) return "";
  return control.type === "checkbox" && !control.checked ? "" : control.value;
}

export function fill(control, value) {
  if (control.type === "checkbox") control.checked = Boolean(value);
  else control.value = value === null || value === undefined ? "" : kinds[control.dataset.kind].write(value);
}

/** The fields that these controls hold. A blank one is null, which clears it. */
export async function read(controls) {
  return Object.fromEntries(await Promise.all(controls.map(async (control) => [control.name, await valueIn(control)])));
}

/** The fields that are filled in. */
export const readGiven = (container) => read(controlsIn(container).filter((control) => textOf(control).trim()));

async function valueIn(control) {
  if (control.type === "checkbox") return control.checked;
  const text = textOf(control);
  try {
    return text.trim() ? await kinds[control.dataset.kind].read(text) : null;
  } catch (error) {
    throw error.status === 422 ? fault(control.name, error.faults[0]?.message ?? error.message) : error;
  }
}

/** A problem with one field, as the API would report it. */
export const fault = (location, message) => new Problem({ status: 422, detail: `${location}: ${message}`, errors: [{ location, message }] });

/** Puts the API's names on the two ends of a range: from_ledger or from_time, and so on. */
export function withRange({ from, to, ...rest }) {
  return { ...rest, from_ledger: from?.ledger, from_time: from?.time, to_ledger: to?.ledger, to_time: to?.time };
}

/** The query string for the events that a filter matches, with all that the page shows of them. */
export function asQuery({ addresses, data, ...rest }) {
  return withRange({ ...rest, address: addresses, data: data && JSON.stringify(data), include: "proven,transaction" });
}
