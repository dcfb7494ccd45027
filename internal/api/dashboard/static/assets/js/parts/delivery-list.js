import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { action } from "./action.js";
import { table, timeAgo } from "./layout.js";
import { pagedByStatus } from "./paged.js";
import { badge, emptyState } from "./states.js";
import { toast } from "./toast.js";
import { symbol } from "./value.js";
import { namedDeliveries } from "./webhook-names.js";

const statuses = { pending: "Pending", retrying: "Retrying", delivered: "Delivered", failed: "Failed" };
const tones = { pending: "neutral", retrying: "warning", delivered: "good", failed: "bad" };

export const deliveryBadge = ({ status }) => badge(tones[status], statuses[status]);

/** Queues a failed delivery again, or a delivered one. The others are still queued, and get no button. */
export function retryButton({ id, status }, refresh) {
  if (status !== "failed" && status !== "delivered") return null;
  const label = status === "failed" ? "Retry" : "Resend";
  return action(label, async () => {
    await post(`webhooks/deliveries/${id}/retry`, { force: status === "delivered" });
    toast("good", `Delivery ${id} is queued again.`);
    refresh();
  }, { "aria-label": `${label} delivery ${id}` });
}

/** The deliveries of one webhook, or those of a search if there is no id. */
export function deliveryList(signal, { webhookId, limit, search, query = () => ({ webhook_id: webhookId }) }) {
  const columns = {
    Delivery: ({ id }) => h("a", { class: "row-link", href: `#/deliveries/${id}` }, `#${id}`),
    ...(!webhookId && { Webhook: ({ webhook_id, webhook_name }) => h("a", { class: "clipped", href: `#/webhooks/${webhook_id}` }, webhook_name) }),
    Event: ({ event_type }) => (event_type ? symbol(event_type) : "–"),
    Status: (delivery) => h("span", { class: "row" }, deliveryBadge(delivery), delivery.status === "failed" && retryButton(delivery, list.refresh)),
    Response: ({ status_code, last_error }) => h("span", { class: "clipped", title: last_error }, status_code ?? last_error ?? "–"),
    Attempts: ({ attempts, max_attempts }) => `${attempts} of ${max_attempts}`,
    Created: ({ created_at }) => timeAgo(created_at),
  };
  const list = pagedByStatus(signal, {
    path: "webhooks/deliveries",
    search,
    query,
    read: webhookId ? undefined : namedDeliveries(),
    limit,
    statuses,
    view({ deliveries }, { status, ...asked }) {
      if (deliveries.length > 0) return table(columns, deliveries);
      if (search && Object.keys(asked).length > 0) return emptyState("No delivery matches", "Each part of the search must match exactly.");
      if (status) return emptyState(`No ${status} deliveries`, "Choose All to see the others.");
      return emptyState("No deliveries yet", "Each event that matches a webhook appears here.");
    },
  });
  return list;
}
