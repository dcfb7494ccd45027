import { h } from "../lib/dom.js";
import { number, sentence, tally } from "../lib/format.js";
import { card, figures, timeAgo } from "./layout.js";
import { recoverButton, replayButton, retryNowButton } from "./queue-actions.js";
import { notice } from "./states.js";

/** What a webhook has yet to send. refresh is called when a button has changed that. */
export function queueCard({ id, status, notices, queue: { waiting, failed, next_attempt_at, last_error } }, refresh) {
  const isDue = status === "active" && waiting > 0;
  const next = new Date(next_attempt_at) > Date.now() ? timeAgo(next_attempt_at) : "Now";
  return card("Queue", h("div", { class: "row" }, isDue && retryNowButton(id, refresh), recoverButton(id, refresh), !notices && replayButton(id, refresh)),
    figures([["Waiting", number(waiting)], ["Failed", tally(failed)], ["Next attempt", isDue ? next : "–"]]),
    last_error ? notice("bad", h("strong", {}, "Last error: "), sentence(last_error)) : null,
  );
}
