import { readEvents } from "../lib/assets.js";
import { h } from "../lib/dom.js";
import { ledgerRanges } from "../lib/format.js";
import { recall, remember } from "../lib/place.js";
import { choice } from "../parts/choice.js";
import { eventRow } from "../parts/event.js";
import { eventSearch } from "../parts/event-search.js";
import { rangeFields } from "../parts/filter-fields.js";
import { card, pageHeading } from "../parts/layout.js";
import { paged } from "../parts/paged.js";
import { emptyState, notice } from "../parts/states.js";

export function pastEventsPage(signal) {
  const search = eventSearch(rangeFields("The oldest"), { route: "#/events", label: "Live events" });
  const order = () => (recall("order") === "asc" ? "asc" : "desc");
  const list = paged(signal, {
    read: readEvents,
    limit: 25,
    once: true,
    search: search.form,
    query: async () => ({ ...(await search.query()), order: order() }),
    view,
  });
  const chooser = choice("Order", { desc: "Newest first", asc: "Oldest first" }, order(), (chosen) => {
    remember([["order", chosen]]);
    list.restart();
  });
  return [
    pageHeading({ title: "Past events", subtitle: "Search all that the index holds. Open an event to see its transaction and proof.", actions: search.link }),
    search.form,
    card("Matches", chooser, list.region),
  ];
}

function view({ events, has_more, gaps }) {
  const advice = has_more ? "The ledgers read so far have none. Choose Next to read on." : "The index has none in this range.";
  return [
    gaps.length > 0 && notice("warning", `The index lacks ${ledgerRanges(gaps)}, so events may be missing here.`),
    events.length > 0 ? h("ul", { class: "events" }, events.map(eventRow)) : emptyState("No event matches", advice),
  ];
}
