// Says what a webhook is called and how it is doing.

import { count } from "../lib/format.js";
import { badge, notice } from "./states.js";

export const webhookName = ({ id, name }) => name ?? `Webhook ${id}`;

export function healthBadge({ status, failure_count, last_success_at }) {
  switch (status) {
    case "inactive":
      return badge("neutral", "Paused");
    case "pending_verification":
      return badge("warning", "Unverified");
    case "failed":
      return badge("bad", "Failed");
  }
  if (failure_count > 0) return badge("warning", "Failing");
  return badge("good", last_success_at ? "Healthy" : "Active");
}

/** What the user should know or do, if anything. */
export function healthAdvice({ status, failure_count }) {
  switch (status) {
    case "inactive":
      return notice("neutral", "Nothing is being sent. Events queue up, and go out when you resume.");
    case "pending_verification":
      return notice("warning", "Events queue up until the endpoint accepts a signed sample. Choose Verify to send one.");
    case "failed":
      return notice("bad", "Sending has stopped, and events queue up. Fix the endpoint, recover the failed deliveries, then choose Verify.");
  }
  return failure_count > 0 && notice("warning", `${count(failure_count, "attempt")} failed in a row. Once the endpoint is fixed, choose Retry now or Recover failed.`);
}
