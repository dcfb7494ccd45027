// What stands in for data: loading, nothing, or trouble.

import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";

export const loadingState = () => h("div", { class: "state loading", "data-key": "loading" }, "Loading…");

export function emptyState(title, advice, action) {
  return h("div", { class: "state", "data-key": "empty" }, h("strong", {}, title), h("p", {}, advice), action);
}

export function errorState(error, retry) {
  if (error.status === 422) return emptyState("The search has a fault", sentence(error.message));
  return h("div", { class: "state", role: "alert", "data-key": "error" },
    h("strong", {}, error.status === 404 ? "Not found" : "This could not be loaded"),
    h("p", {}, sentence(error.message)),
    error.status === 404 ? h("a", { href: "#/" }, "Go to your webhooks") : h("button", { type: "button", onclick: retry }, "Try again"),
  );
}

/** A tone is good, warning, bad or neutral. */
export const notice = (tone, ...content) => h("p", { class: `notice ${tone}`, "data-key": `notice-${tone}` }, content);

export const badge = (tone, label) => h("span", { class: `badge ${tone}` }, label);
