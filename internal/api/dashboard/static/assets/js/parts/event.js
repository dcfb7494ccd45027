import { h } from "../lib/dom.js";
import { clockTime, fullTime, number } from "../lib/format.js";
import { codeBlock } from "./layout.js";
import { address, value } from "./value.js";

/** An event's topics and data on one line. */
export function eventValues({ event }) {
  const { topics, data } = event.body.v0;
  return h("span", { class: "values" },
    topics.map((topic) => value(topic)),
    data !== "void" && h("span", { class: "event-data" }, value(data)),
  );
}

/** A list item that opens to show the whole payload. */
export function eventRow(payload) {
  const { id, ledger, ledger_closed_at: time, event } = payload;
  return h("li", { "data-key": id },
    h("details", {},
      h("summary", {},
        eventValues(payload),
        h("small", { class: "event-origin" },
          event.contract_id && address(event.contract_id),
          h("span", {}, `ledger ${number(ledger)}`),
          h("time", { datetime: time, title: fullTime(time) }, clockTime(time)),
        ),
      ),
      codeBlock("Payload", JSON.stringify(payload, null, 2)),
    ),
  );
}
