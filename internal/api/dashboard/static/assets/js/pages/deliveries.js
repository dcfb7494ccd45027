import { readGiven } from "../lib/draft.js";
import { deliveryList } from "../parts/delivery-list.js";
import { field } from "../parts/form.js";
import { card, pageHeading } from "../parts/layout.js";
import { searchForm } from "../parts/search.js";

export function deliveriesPage(signal) {
  const search = searchForm([
    field("webhook_id", "Webhook", { kind: "webhook", placeholder: "Any name or number" }),
    field("event_type", "Event name", { placeholder: "Any" }),
    field("event_id", "Event id", { placeholder: "Any" }),
  ]);
  const list = deliveryList(signal, { limit: 25, search, query: () => readGiven(search) });
  return [
    pageHeading({ title: "Deliveries", subtitle: "Each is one event on its way to one webhook." }),
    card("Newest first", list.filter, search, list.region),
  ];
}
