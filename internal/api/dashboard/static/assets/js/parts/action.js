import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { claims } from "../lib/token.js";
import { toast } from "./toast.js";

export const readOnlyRefusal = "This token is read-only, so it cannot change anything.";

/** A button that changes something. It runs once at a time, and reports a failure. */
export function action(label, run, attributes = {}) {
  const { readOnly } = claims();

  async function onclick(event) {
    event.preventDefault();
    const button = event.currentTarget;
    if (readOnly) return toast("bad", readOnlyRefusal);
    if (button.hasAttribute("aria-busy")) return;
    button.setAttribute("aria-busy", "true");
    try {
      await run();
    } catch (error) {
      if (error.status !== 401) toast("bad", sentence(error.message)); // the sign-in form explains a 401
    } finally {
      button.removeAttribute("aria-busy");
    }
  }

  const refused = readOnly && { "aria-disabled": "true", title: readOnlyRefusal };
  return h("button", { type: "button", "data-key": label, onclick, ...refused, ...attributes }, label);
}
