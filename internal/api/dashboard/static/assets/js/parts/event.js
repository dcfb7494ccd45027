import { assetOf, wholeUnits } from "../lib/assets.js";
import { h } from "../lib/dom.js";
import { fullTime, number, shortTime } from "../lib/format.js";
import { code, codeBlock, facts } from "./layout.js";
import { badge } from "./states.js";
import { proofFacts } from "./transaction.js";
import { address, value } from "./value.js";

/** An event's topics and data on one line. */
export function eventValues({ event }) {
  const { topics, data } = event.body.v0;
  return h("span", { class: "values" },
    topics.map((topic) => value(topic)),
    data !== "void" && h("span", { class: "event-data" }, assetAmount(event.contract_id, data) ?? value(data)),
  );
}

function assetAmount(contract, data) {
  const asset = assetOf(contract);
  const amount = data.i128 ?? data.map?.find(({ key }) => key.symbol === "amount")?.val.i128;
  if (!asset || !amount) return null;
  const rest = data.map?.filter(({ key }) => key.symbol !== "amount");
  return [
    h("span", { class: "value number", title: `${number(amount)} of its smallest unit` }, `${wholeUnits(amount)} ${asset.code}`),
    asset.issuer && [" ", address(asset.issuer)],
    rest?.length > 0 && [" ", value({ map: rest })],
  ];
}

/** All that a payload says of an event. contents go first, if given. */
export function eventFacts(payload, contents) {
  const { id, ledger, ledger_closed_at, tx_hash, event } = payload;
  return facts([
    ["Contents", contents],
    ["Contract", event.contract_id && code(event.contract_id)],
    ["Ledger", `${number(ledger)}, closed ${fullTime(ledger_closed_at)}`],
    ["Event id", h("a", { href: `#/deliveries?event_id=${id}`, title: "Its deliveries" }, code(id))],
    ["Transaction", h("a", { href: `#/events/past?tx_hash=${tx_hash}`, title: "All its events" }, code(tx_hash))],
    ...proofFacts(payload),
  ]);
}

/** A list item that opens to show the whole event. */
export function eventRow(payload) {
  const { id, ledger, ledger_closed_at: time, event } = payload;
  return h("li", { "data-key": id },
    h("details", {},
      h("summary", {},
        eventValues(payload),
        h("small", { class: "event-origin" },
          payload.proven === false && badge("warning", "Unproven"),
          event.contract_id && address(event.contract_id),
          h("span", {}, `ledger ${number(ledger)}`),
          h("time", { datetime: time, title: fullTime(time) }, shortTime(time)),
        ),
      ),
      h("div", { class: "exchange" }, eventFacts(payload), codeBlock("Payload", JSON.stringify(payload, null, 2))),
    ),
  );
}
