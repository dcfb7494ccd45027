import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { count, duration } from "../lib/format.js";
import { backfillCard } from "../parts/backfill.js";
import { chartCard } from "../parts/chart.js";
import { deliveryList } from "../parts/delivery-list.js";
import { filterFacts } from "../parts/filter.js";
import { healthAdvice, healthBadge, webhookName } from "../parts/health.js";
import { card, facts, pageHeading, timeAgo } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { queueCard } from "../parts/queue.js";
import { stopReplayButton } from "../parts/queue-actions.js";
import { savedWarnings } from "../parts/warnings.js";
import { replaceSecretButton, webhookActions } from "../parts/webhook-actions.js";
import { formats } from "../parts/webhook-form.js";

export function webhookPage(signal, id) {
  const queue = h("div");
  const settings = h("div", { class: "stack" });
  const body = h("div", { class: "columns" });
  let deliveries;

  const heading = live(signal, {
    region: h("div", { class: "stack" }),
    load: (run) => get(`webhooks/${id}`, {}, run),
    onGone: () => body.remove(),
    view(webhook) {
      if (!deliveries) fillBody(); // only now is the webhook known to exist
      render(queue, queueCard(webhook, refresh));
      render(settings, settingsCards(webhook, refresh));
      return [
        pageHeading({
          back: { href: "#/", label: "Webhooks" },
          title: webhookName(webhook),
          badge: healthBadge(webhook),
          subtitle: webhook.description,
          actions: webhookActions(webhook, refresh),
        }),
        healthAdvice(webhook),
      ];
    },
  });

  function fillBody() {
    deliveries = deliveryList(signal, { webhookId: id, limit: 10 });
    const tools = h("div", { class: "row" }, deliveries.filter, h("a", { class: "button", href: `#/deliveries?webhook_id=${id}` }, "Search"));
    body.append(h("div", { class: "stack" }, queue, chartCard(signal, id), card("Deliveries", tools, deliveries.region)), settings);
  }

  function refresh() {
    heading.refresh();
    deliveries.refresh();
  }

  return [heading.region, savedWarnings(id), body];
}

function settingsCards(webhook, refresh) {
  const { retry_schedule: waits, batch_size, rate_limit } = webhook;
  const sending = [
    webhook.ordered ? "in order" : `up to ${webhook.concurrency} at a time`,
    batch_size > 1 && `in batches of up to ${batch_size}`,
    rate_limit && `at most ${rate_limit} a second`,
    webhook.decode && "decoded",
  ];
  return [
    webhook.backfill && backfillCard(webhook.backfill, stopReplayButton(webhook.id, refresh)),
    card("Filter", null, facts(filterFacts(webhook))),
    card("Endpoint", replaceSecretButton(webhook.id), facts([
      ["URL", h("code", {}, webhook.webhook_endpoint)],
      ["Last success", timeAgo(webhook.last_success_at) ?? "Never"],
      ["Last attempt", timeAgo(webhook.last_triggered_at) ?? "Never"],
      ["Format", formats[webhook.format]],
      ["Includes", webhook.include?.join(", ")],
      ["Signature", webhook.signature],
      ["Headers", Object.keys(webhook.custom_headers ?? {}).join(", ")],
      ["Sent", sending.filter(Boolean).join(", ")],
      ["Timeout", `${webhook.timeout_seconds} s`],
      ["Retries", waits.length === 0 ? "None" : `${count(waits.length, "retry", "retries")} over ${duration(waits.reduce((a, b) => a + b))}`],
      ["After a 4xx", !webhook.retry_4xx && "No retry"],
      ["Created", timeAgo(webhook.created_at)],
    ])),
  ];
}
