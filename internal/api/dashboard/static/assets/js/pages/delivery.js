import { get } from "../lib/api.js";
import { learnAssets } from "../lib/assets.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { deliveryBadge, retryButton } from "../parts/delivery-list.js";
import { eventFacts, eventValues } from "../parts/event.js";
import { attemptRow, message } from "../parts/exchange.js";
import { webhookName } from "../parts/health.js";
import { card, pageHeading, timeAgo } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { notice } from "../parts/states.js";
import { symbol } from "../parts/value.js";

const mostAttempts = 100; // the API's largest page

export function deliveryPage(signal, id) {
  const page = live(signal, {
    region: h("div", { class: "stack" }),
    load: (run) => load(id, run),
    view: (loaded) => view(loaded, page.refresh),
  });
  return [page.region];
}

async function load(id, signal) {
  const delivery = await get(`webhooks/deliveries/${id}`, {}, signal);
  const payload = JSON.parse(delivery.request_body);
  const [webhook, attempts] = await Promise.all([
    get(`webhooks/${delivery.webhook_id}`, {}, signal),
    get(`webhooks/${delivery.webhook_id}/logs`, { delivery_id: id, limit: mostAttempts }, signal),
    payload.event && learnAssets([payload]),
  ]);
  return { delivery, payload, webhook, attempts };
}

function view({ delivery, payload, webhook, attempts }, refresh) {
  const isQueued = delivery.status === "pending" || delivery.status === "retrying";
  return [
    pageHeading({
      back: { href: `#/webhooks/${webhook.id}`, label: webhookName(webhook) },
      title: `Delivery ${delivery.id}`,
      badge: deliveryBadge(delivery),
      subtitle: [
        "Created ", timeAgo(delivery.created_at), ` · ${delivery.attempts} of ${delivery.max_attempts} attempts used`,
        delivery.next_attempt_at && [" · next due ", timeAgo(delivery.next_attempt_at)],
      ],
      actions: [retryButton(delivery, refresh)],
    }),
    isQueued && webhook.status !== "active" && notice("warning", "Its webhook is not active, so this waits until you resume or verify it."),
    payload.event && card("Event", null, eventFacts(payload, eventValues(payload))),
    payload.notice && card("Notice", symbol(payload.notice), h("p", { class: "card-body" }, payload.message)),
    attemptsCard(delivery, attempts),
  ];
}

function attemptsCard(delivery, { logs, total, has_more }) {
  if (logs.length === 0) {
    return card("Attempts", h("small", {}, "None yet"), h("div", { class: "card-body exchange" }, message("Request", {}, delivery.request_body)));
  }
  return card("Attempts", h("small", {}, has_more ? `The latest ${logs.length} of ${number(total)}` : "Newest first"),
    h("ul", { class: "events" }, logs.map((attempt, i) => attemptRow(attempt, { open: i === 0 }))),
  );
}
