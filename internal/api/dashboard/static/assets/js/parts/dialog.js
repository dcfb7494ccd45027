import { h } from "../lib/dom.js";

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

export function inform(title, content, dismissal, attributes) {
  return ask(title, content, (close) => h("button", { type: "button", class: "primary", onclick: () => close("") }, dismissal), attributes);
}
