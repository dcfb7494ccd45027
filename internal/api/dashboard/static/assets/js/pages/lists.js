import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { filterSummary } from "../parts/filter.js";
import { card, pageHeading, table, timeAgo } from "../parts/layout.js";
import { listBadge } from "../parts/list-state.js";
import { paged } from "../parts/paged.js";
import { emptyState } from "../parts/states.js";

const columns = {
  List: (list) => h("span", { class: "row" }, h("a", { class: "row-link clipped", href: `#/lists/${list.name}` }, list.name), listBadge(list)),
  Members: ({ size }) => number(size),
  Follows: ({ follow }) => (follow ? filterSummary(follow) : h("span", { class: "muted" }, "Nothing")),
  Created: ({ created_at }) => timeAgo(created_at),
};

export function listsPage(signal) {
  return [
    pageHeading({
      title: "Lists",
      subtitle: "Sets of addresses that filters can name. A change applies from the next ledger.",
      actions: h("a", { class: "button primary", href: "#/new-list" }, "New list"),
    }),
    card("Your lists", null, paged(signal, { path: "lists", limit: 20, view }).region),
  ];
}

function view({ lists }) {
  if (lists.length > 0) return table(columns, lists.map((list) => ({ ...list, id: list.name })));
  return emptyState("No lists yet", "Keep your customers' addresses in one, or let it gather the contracts that a factory makes.");
}
