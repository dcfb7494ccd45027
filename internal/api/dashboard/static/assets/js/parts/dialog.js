import { h, render } from "../lib/dom.js";
import { readGiven } from "../lib/draft.js";
import { sentence } from "../lib/format.js";
import { form, submit } from "./form.js";
import { notice } from "./states.js";

/**
 * Shows a modal dialog, and resolves to whether it was accepted. It belongs to
 * the page, so it goes when the user leaves or is signed out.
 */
function ask(title, content, buttons, attributes) {
  return new Promise((resolve) => {
    const dialog = h("dialog", { "aria-label": title, onclose, ...attributes },
      h("h2", {}, title),
      content,
      h("div", { class: "row" }, buttons((answer) => dialog.close(answer))),
    );
    function onclose() {
      dialog.remove();
      resolve(dialog.returnValue === "accepted");
    }
    document.getElementById("page").append(dialog);
    dialog.showModal();
  });
}

export function confirmed(question, consequence, verb) {
  return ask(question, h("p", { class: "muted" }, consequence), (close) => [
    h("button", { type: "button", autofocus: true, onclick: () => close("") }, "Cancel"),
    h("button", { type: "button", class: "primary danger", onclick: () => close("accepted") }, verb),
  ]);
}

/** Asks for some fields, and stays open until run has succeeded with them. Resolves to what run returned, if it did. */
export async function askFor({ title, explanation, fields, verb, run }) {
  const failure = h("div", { role: "alert" });
  const element = form({ id: "dialog-form", class: "stack", onsubmit }, fields, failure);
  const button = h("button", { type: "submit", form: element.id, class: "primary" }, verb);
  let running;

  function onsubmit(event) {
    event.preventDefault();
    if (!button.hasAttribute("aria-busy")) running = attempt();
  }

  async function attempt() {
    let result;
    button.setAttribute("aria-busy", "true");
    render(failure);
    await submit(element, async () => {
      result = await run(await readGiven(element));
      element.closest("dialog").close();
    }).catch((error) => render(failure, notice("bad", sentence(error.message))));
    button.removeAttribute("aria-busy");
    return result;
  }

  await ask(title, [h("p", { class: "muted" }, explanation), element], (close) => [
    h("button", { type: "button", onclick: () => close("") }, "Cancel"),
    button,
  ]);
  return running; // closing the dialog does not stop a request, whose answer may be a secret
}

export function inform(title, content, dismissal, attributes) {
  return ask(title, content, (close) => h("button", { type: "button", class: "primary", onclick: () => close("") }, dismissal), attributes);
}
