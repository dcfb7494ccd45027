import { request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { lastRefusal, signIn } from "../lib/token.js";
import { field, setFault } from "../parts/form.js";

export function signInPage(signal) {
  const form = h("form", { class: "card card-body", onsubmit },
    field("token", "Token", { type: "password", required: true, autofocus: true, hint: "It stays in this tab, and goes when you close it." }),
    h("button", { type: "submit", class: "primary" }, "Sign in"),
  );
  const input = form.elements.token;
  setFault(input, sentence(lastRefusal()));

  async function onsubmit(event) {
    event.preventDefault();
    const token = input.value.replace(/^\s*Bearer\s/i, "").replace(/\s/g, ""); // a terminal may have wrapped it
    try {
      await request("status", { token, signal });
      signIn(token);
    } catch (error) {
      setFault(input, sentence(error.message));
      input.select();
    }
  }

  return [
    h("div", { class: "sign-in stack" },
      h("header", {},
        h("img", { src: "assets/icon.svg", alt: "" }),
        h("h1", {}, "Sign in to Sorohook"),
        h("p", { class: "muted" }, "Stellar contract events, delivered to signed webhooks."),
      ),
      form,
      h("footer", { class: "muted" }, "Make a token on the server with", h("code", {}, "sorohook token --subject NAME")),
    ),
  ];
}
