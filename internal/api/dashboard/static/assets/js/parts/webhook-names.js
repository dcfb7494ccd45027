// Deliveries give only their webhooks' ids.

import { get } from "../lib/api.js";
import { webhookName } from "./health.js";

/** Returns a function that reads a page of deliveries, and adds webhook_name to each. It reads each webhook once. */
export function namedDeliveries() {
  const names = new Map();
  return async (query, signal) => {
    const page = await get("webhooks/deliveries", query, signal);
    const unknown = new Set(page.deliveries.map(({ webhook_id }) => webhook_id).filter((id) => !names.has(id)));
    // One that was deleted just now keeps its number.
    await Promise.allSettled([...unknown].map(async (id) => names.set(id, webhookName(await get(`webhooks/${id}`, {}, signal)))));
    const named = (delivery) => ({ ...delivery, webhook_name: names.get(delivery.webhook_id) ?? webhookName({ id: delivery.webhook_id }) });
    return { ...page, deliveries: page.deliveries.map(named) };
  };
}
