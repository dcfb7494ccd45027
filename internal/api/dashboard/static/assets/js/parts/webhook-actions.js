// The buttons that act on a webhook. refresh is called when the webhook or its deliveries have changed.

import { patch, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { action } from "./action.js";
import { askFor, confirmed, inform } from "./dialog.js";
import { message } from "./exchange.js";
import { field } from "./form.js";
import { webhookName } from "./health.js";
import { retryNow } from "./queue-actions.js";
import { showSecret } from "./secret.js";
import { notice } from "./states.js";
import { toast } from "./toast.js";

export function webhookActions(webhook, refresh) {
  const { id, status } = webhook;
  const needsVerifying = status === "pending_verification" || status === "failed";
  return [
    needsVerifying && action("Verify", () => sendSample(id, "verify", refresh), { class: "primary" }),
    action("Send test", () => sendSample(id, "test", refresh)),
    h("a", { class: "button", href: `#/webhooks/${id}/edit` }, "Edit"),
    // One key keeps it one button, with the focus, as its label changes.
    status !== "pending_verification" && action(status === "active" ? "Pause" : "Resume", () => toggle(webhook, refresh), { "data-key": "toggle" }),
    action("Delete", () => deleteWebhook(webhook), { class: "danger" }),
  ];
}

export function customTestButton(id, refresh) {
  return action("Send a custom test", () => askFor({
    title: "Send a custom test",
    explanation: "It is signed and shaped like a real event, and marked as a test. Write values as symbol:transfer, i128:100, an address or XDR-JSON.",
    fields: [
      field("topics", "Topics", { kind: "lines", tag: "textarea", rows: 3, placeholder: "symbol:ping", hint: "One to a line." }),
      field("data", "Data", { kind: "exact", placeholder: "void" }),
    ],
    verb: "Send",
    run: (sample) => post(`webhooks/${id}/test`, sample).then(refresh),
  }));
}

export const replaceSecretButton = (id) => action("Replace secret", () => replaceSecret(id));

async function sendSample(id, route, refresh) {
  const { success, status_code, response_time_ms, response_body, error_message } = await post(`webhooks/${id}/${route}`);
  refresh();
  const answer = status_code ? `The endpoint answered ${status_code} in ${response_time_ms} ms.` : sentence(error_message);
  if (success) return toast("good", route === "verify" ? `${answer} The webhook is active.` : answer);
  inform("The sample was not accepted", [
    notice("bad", answer),
    status_code && h("div", { class: "exchange" }, message("Response", {}, response_body)),
  ], "Close");
}

async function toggle({ id, status }, refresh) {
  const pausing = status === "active";
  await patch(`webhooks/${id}`, { status: pausing ? "inactive" : "active" });
  if (!pausing) await retryNow(id);
  toast("good", pausing ? "Paused. Events queue up until you resume." : "Resumed. Queued events are on their way.");
  refresh();
}

async function replaceSecret(id) {
  const replaced = await askFor({
    title: "Replace the secret?",
    explanation: "The webhook-signature header carries both signatures during the overlap. The other signature headers use the new secret at once.",
    fields: field("overlap_seconds", "Overlap", { kind: "seconds", value: "24h", placeholder: "None", hint: "Up to 30d. Leave it empty if the old secret has leaked." }),
    verb: "Replace",
    run: (fields) => post(`webhooks/${id}/regenerate-secret`, fields),
  });
  if (replaced) showSecret("Secret replaced", replaced.secret);
}

async function deleteWebhook(webhook) {
  const name = webhookName(webhook);
  if (!(await confirmed(`Delete ${name}?`, "Its queue and its history go too. This cannot be undone.", "Delete webhook"))) return;
  await remove(`webhooks/${webhook.id}`);
  toast("good", `Deleted ${name}.`);
  location.replace("#/");
}
