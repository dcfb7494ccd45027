import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { attemptRow } from "../parts/exchange.js";
import { webhookName } from "../parts/health.js";
import { card, pageHeading } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { paged } from "../parts/paged.js";
import { emptyState } from "../parts/states.js";
import { customTestButton } from "../parts/webhook-actions.js";

export function attemptsPage(signal, id) {
  const log = paged(signal, { path: `webhooks/${id}/logs`, limit: 25, view });
  const body = card("Newest first", null, log.region);
  const heading = live(signal, {
    once: true,
    load: (run) => get(`webhooks/${id}`, {}, run),
    onGone: () => body.remove(),
    view: (webhook) => pageHeading({
      back: { href: `#/webhooks/${id}`, label: webhookName(webhook) },
      title: "Attempts",
      subtitle: "Every request to the endpoint, tests included.",
      actions: customTestButton(id, log.refresh),
    }),
  });
  return [heading.region, body];
}

function view({ logs }) {
  if (logs.length === 0) return emptyState("No attempts yet", "Send a test to see what the endpoint answers.");
  const origin = ({ delivery_id }) => (delivery_id ? h("a", { href: `#/deliveries/${delivery_id}` }, `#${delivery_id}`) : h("span", {}, "Test"));
  return h("ul", { class: "events" }, logs.map((attempt) => attemptRow(attempt, { origin: origin(attempt) })));
}
