import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { readGiven } from "../lib/draft.js";
import { count } from "../lib/format.js";
import { searchWebhooks } from "../lib/webhook-search.js";
import { filterSummary } from "../parts/filter.js";
import { field } from "../parts/form.js";
import { healthBadge, webhookName } from "../parts/health.js";
import { indexerSummary } from "../parts/indexer.js";
import { card, pageHeading, table, timeAgo } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { pagedByStatus } from "../parts/paged.js";
import { searchForm } from "../parts/search.js";
import { emptyState } from "../parts/states.js";

const statuses = { active: "Active", inactive: "Paused", pending_verification: "Unverified", failed: "Failed" };

const columns = {
  Webhook: (webhook) => [
    h("a", { class: "row-link clipped", href: `#/webhooks/${webhook.id}` }, webhookName(webhook)),
    h("small", { class: "clipped" }, webhook.webhook_endpoint),
  ],
  "Listens for": filterSummary,
  Health: (webhook) => [healthBadge(webhook), webhook.failure_count > 0 && h("small", { class: "clipped" }, count(webhook.failure_count, "failed attempt"))],
  "Last success": ({ last_success_at }) => timeAgo(last_success_at) ?? h("span", { class: "muted" }, "Never"),
};

export function webhooksPage(signal) {
  const indexer = live(signal, {
    region: h("section", { class: "card", "aria-label": "Indexer" }),
    load: (run) => get("status", {}, run),
    view: indexerSummary,
  });
  const search = searchForm(field("text", "Find a webhook", { placeholder: "A name, endpoint, contract, event or address" }));
  const list = pagedByStatus(signal, { read: searchWebhooks, limit: 20, search, query: () => readGiven(search), statuses, view });
  return [
    pageHeading({ title: "Webhooks", actions: h("a", { class: "button primary", href: "#/webhooks/new" }, "New webhook") }),
    indexer.region,
    card("Your webhooks", list.filter, search, list.region),
  ];
}

function view({ webhooks, has_more }, { status, text }) {
  if (webhooks.length > 0) return table(columns, webhooks);
  if (text) return emptyState("No webhook matches", has_more ? "None of those read so far does. Choose Next to read on." : "Try fewer letters.");
  if (status) return emptyState(`No ${statuses[status].toLowerCase()} webhooks`, "Choose All to see the others.");
  return emptyState(
    "No webhooks yet",
    "A webhook sends each event that matches its filter to your endpoint, signed.",
    h("a", { class: "button", href: "#/webhooks/new" }, "Create the first"),
  );
}
