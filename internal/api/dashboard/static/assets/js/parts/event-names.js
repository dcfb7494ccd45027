import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { kinds, words } from "../lib/kinds.js";

const mostContracts = 5; // each is a request, and may make the server fetch a spec
const [xdrString, xdrSymbol] = [14, 15];

/** Offers the names of the events of a form's contracts, as buttons that fill in its events field. */
export function eventNames(form) {
  const region = h("div", { class: "offers", role: "group", "aria-label": "This contract's events" });
  let offered = { contracts: "", types: new Map() };

  async function update(signal) {
    // The preview reports a bad contract or a server that is down.
    const contracts = (await kinds.contracts.read(form.elements.contracts.value).catch(() => [])).slice(0, mostContracts);
    if (offered.contracts !== String(contracts)) {
      const lists = await Promise.all(contracts.map((id) => get("webhooks/event-types", { contract_id: id }, signal).catch(() => null)));
      if (signal.aborted) return;
      const named = lists.flat().filter((type) => type?.topic1);
      offered = { contracts: lists.includes(null) ? null : String(contracts), types: new Map(named.map((type) => [filterName(type), type])) };
    }
    draw();
  }

  function draw() {
    const chosen = words(form.elements.events.value);
    render(region, [...offered.types].map(([name, { doc }]) =>
      h("button", { type: "button", "data-key": name, title: doc, "aria-pressed": String(chosen.includes(name)), onclick: () => toggle(name) }, name),
    ));
  }

  function toggle(name) {
    const { events } = form.elements;
    const chosen = new Set(words(events.value));
    if (!chosen.delete(name)) chosen.add(name);
    events.value = [...chosen].join(", ");
    events.dispatchEvent(new Event("input", { bubbles: true }));
    draw();
  }

  return { region, update };
}

/** What a filter calls an event. Its declared name may differ from the topics that filters match. */
function filterName({ topic1, topic2 }) {
  const [first, second] = [topic1, topic2 ?? ""].map(readName);
  return first.type === xdrString && second.type === xdrSymbol ? `${first.text}/${second.text}` : first.text;
}

/** Reads the XDR of a symbol or a string: a type, a length and padded text. */
function readName(base64) {
  const xdr = atob(base64);
  return { type: xdr.charCodeAt(3), text: xdr.slice(8, 8 + xdr.charCodeAt(7)) };
}
