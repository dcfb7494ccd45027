// The buttons that act on a webhook's queue. refresh is called when it has changed.

import { post, remove, request } from "../lib/api.js";
import { withRange } from "../lib/draft.js";
import { count, number } from "../lib/format.js";
import { action } from "./action.js";
import { askFor } from "./dialog.js";
import { addressesField, contractsField, rangeFields } from "./filter-fields.js";
import { field } from "./form.js";
import { toast } from "./toast.js";

/** Ends the waits of a webhook's retries, which may be hours long by the time that its endpoint is repaired. */
export const retryNow = (id) => request(`webhooks/${id}/retry`, { method: "POST" });

export function retryNowButton(id, refresh) {
  return action("Retry now", async () => {
    await retryNow(id);
    toast("good", "The waiting retries are due now.");
    refresh();
  });
}

export function recoverButton(id, refresh) {
  return action("Recover failed", () => askFor({
    title: "Recover failed deliveries",
    explanation: "Each is queued again, with its whole retry schedule.",
    fields: field("since", "Created since", { kind: "since", placeholder: "Any time", hint: "A date, or how long ago: 2h, 3d." }),
    verb: "Recover",
    async run(fields) {
      const { requeued } = await post(`webhooks/${id}/recover`, fields);
      await retryNow(id);
      toast("good", requeued > 0 ? `${count(requeued, "delivery is", "deliveries are")} queued again.` : "No deliveries have failed in that time.");
      refresh();
    },
  }));
}

export function replayButton(id, refresh) {
  return action("Replay", () => askFor({
    title: "Replay past events",
    explanation: "Every match in the range is sent as a new delivery, even if it was delivered before.",
    fields: [
      rangeFields("Required"),
      addressesField({ hint: "Only the matches with one of these, such as a new customer." }),
      contractsField("Only the matches of these."),
    ],
    verb: "Start replay",
    async run(fields) {
      const { backfill } = await post(`webhooks/${id}/replay`, withRange(fields));
      toast("good", backfill ? `Replaying ledgers ${number(backfill.from_ledger)} to ${number(backfill.to_ledger)}.` : "Replaying.");
      refresh();
    },
  }));
}

export function stopReplayButton(id, refresh) {
  return action("Stop", async () => {
    await remove(`webhooks/${id}/replay`);
    toast("good", "Stopped. What it had queued is still sent.");
    refresh();
  }, { "aria-label": "Stop the backfill" });
}
