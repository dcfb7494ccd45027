import { h } from "../lib/dom.js";
import { count, number, sentence } from "../lib/format.js";
import { card } from "./layout.js";
import { badge, notice } from "./states.js";

const statuses = { running: ["warning", "Running"], done: ["good", "Done"], cancelled: ["neutral", "Cancelled"] };

export function backfillCard({ status, from_ledger, to_ledger, next_ledger, queued, error }, stopButton) {
  const ledgers = Math.max(to_ledger - from_ledger + 1, 1);
  const passed = status === "done" ? ledgers : next_ledger - from_ledger;
  return card("Backfill", h("div", { class: "row" }, badge(...statuses[status]), status === "running" && stopButton),
    h("div", { class: "card-body" },
      h("progress", { max: ledgers, value: passed, "aria-label": "Ledgers read" }),
      h("p", {},
        `${number(passed)} of ${count(ledgers, "ledger")} read`,
        queued !== undefined && `, ${count(queued, "delivery", "deliveries")} queued`, // a list's has none
        h("small", { class: "clipped" }, `Ledgers ${number(from_ledger)} to ${number(to_ledger)}`),
      ),
    ),
    error ? notice("warning", sentence(error)) : null,
  );
}
