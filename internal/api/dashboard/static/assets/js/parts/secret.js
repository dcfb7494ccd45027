import { h } from "../lib/dom.js";
import { inform } from "./dialog.js";

/** Shows a signing secret. Nothing keeps it once the dialog is closed. */
export function showSecret(title, secret) {
  const text = h("code", {}, secret);
  const outcome = h("small", { role: "status" });

  async function copy() {
    try {
      await navigator.clipboard.writeText(secret);
      outcome.textContent = "Copied.";
    } catch {
      // There is no clipboard over plain HTTP.
      getSelection().selectAllChildren(text);
      outcome.textContent = "Selected. Copy it with the keyboard or the menu.";
    }
  }

  return inform(title, [
    h("p", { class: "muted" }, "Your endpoint checks signatures with this secret. Store it now: it is not shown again."),
    h("div", { class: "secret" }, text, h("button", { type: "button", autofocus: true, onclick: copy }, "Copy")),
    outcome,
  ], "I have stored it", { closedby: "none" }); // a stray Escape would lose it
}
