import { h } from "../lib/dom.js";

const lifetimeMs = { good: 6000, bad: 12_000 };

/** Says how an action went, in place of the message before. Screen readers announce it. */
export function toast(tone, message) {
  const note = h("p", { class: `toast ${tone}` }, message);
  document.getElementById("toasts").replaceChildren(note);
  setTimeout(() => note.remove(), lifetimeMs[tone]);
}
