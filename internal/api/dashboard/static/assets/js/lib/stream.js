// Follows server-sent events with fetch, because EventSource cannot send a token.

import { Problem, request } from "./api.js";
import { sleep } from "./timing.js";

const firstRetryMs = 500;
const longestRetryMs = 15_000;
const silenceLimitMs = 45_000; // the server sends a keep-alive every ten seconds

/**
 * Passes on batches of events until the signal aborts, and reconnects with no gap
 * or repeat. It throws when the server refuses for good.
 */
export async function follow({ query, lastEventId, signal, onEvents, onConnection }) {
  let retryMs = firstRetryMs;
  while (!signal.aborted) {
    const silence = new AbortController();
    try {
      const response = await request("events/stream", {
        query,
        headers: lastEventId ? { "Last-Event-ID": lastEventId } : {},
        signal: AbortSignal.any([signal, silence.signal]),
      });
      onConnection(true);
      retryMs = firstRetryMs;
      for await (const events of batches(response.body, () => silence.abort())) {
        lastEventId = events.at(-1).id;
        await onEvents(events);
      }
    } catch (error) {
      if (error instanceof Problem && !error.temporary) throw error;
    }
    if (!signal.aborted) onConnection(false);
    await sleep(retryMs, signal);
    retryMs = Math.min(2 * retryMs, longestRetryMs);
  }
}

async function* batches(body, onSilence) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const timer = setTimeout(onSilence, silenceLimitMs);
    const { value, done } = await reader.read().finally(() => clearTimeout(timer));
    if (done) return;
    const lines = (unfinished + value).split("\n");
    unfinished = lines.pop();
    const events = lines.filter((line) => line.startsWith("data:")).map((line) => JSON.parse(line.slice("data:".length)));
    if (events.length > 0) yield events;
  }
}
