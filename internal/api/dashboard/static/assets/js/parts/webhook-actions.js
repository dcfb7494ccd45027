// The buttons that act on a webhook. refresh is called when the webhook or its deliveries have changed.

import { patch, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, sentence } from "../lib/format.js";
import { action } from "./action.js";
import { confirmed, inform } from "./dialog.js";
import { message } from "./exchange.js";
import { webhookName } from "./health.js";
import { showSecret } from "./secret.js";
import { notice } from "./states.js";
import { toast } from "./toast.js";

export function webhookActions(webhook, refresh) {
  const { id, status } = webhook;
  const needsVerifying = status === "pending_verification" || status === "failed";
  return [
    needsVerifying && action("Verify", () => sendSample(id, "verify", refresh), { class: "primary" }),
    action("Send test", () => sendSample(id, "test", refresh)),
    // One key keeps it one button, with the focus, as its label changes.
    status !== "pending_verification" && action(status === "active" ? "Pause" : "Resume", () => toggle(webhook, refresh), { "data-key": "toggle" }),
    action("Delete", () => deleteWebhook(webhook), { class: "danger" }),
  ];
}

export function recoverButton(id, refresh) {
  return action("Recover failed", async () => {
    const { requeued } = await post(`webhooks/${id}/recover`);
    toast("good", requeued > 0 ? `${count(requeued, "delivery is", "deliveries are")} queued again.` : "No deliveries have failed.");
    refresh();
  }, { title: "Queue every failed delivery again" });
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
  toast("good", pausing ? "Paused. Events queue up until you resume." : "Resumed. Queued events are on their way.");
  refresh();
}

const overlapSeconds = 24 * 3600;

async function replaceSecret(id) {
  const consequence = "The webhook-signature header carries both signatures for 24 hours. The other signature headers use the new secret at once.";
  if (!(await confirmed("Replace the secret?", consequence, "Replace"))) return;
  const { secret } = await post(`webhooks/${id}/regenerate-secret`, { overlap_seconds: overlapSeconds });
  showSecret("Secret replaced", secret);
}

async function deleteWebhook(webhook) {
  const name = webhookName(webhook);
  if (!(await confirmed(`Delete ${name}?`, "Its queue and its history go too. This cannot be undone.", "Delete webhook"))) return;
  await remove(`webhooks/${webhook.id}`);
  toast("good", `Deleted ${name}.`);
  location.replace("#/");
}
