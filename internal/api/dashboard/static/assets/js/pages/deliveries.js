import { deliveryList } from "../parts/delivery-list.js";
import { card, pageHeading } from "../parts/layout.js";

export function deliveriesPage(signal) {
  const list = deliveryList(signal, { limit: 25 });
  return [
    pageHeading({ title: "Deliveries", subtitle: "Each is one event on its way to one webhook." }),
    card("Newest first", list.filter, list.region),
  ];
}
