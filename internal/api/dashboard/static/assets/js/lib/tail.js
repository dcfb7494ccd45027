import { get } from "./api.js";
import { follow } from "./stream.js";

const recentEvents = 20;

/** The id after a ledger's last event. Unlike from_ledger, it is refused after a network reset. */
const endOf = (ledger) => `${(BigInt(ledger) << 32n) | 0xffffffffn}-${0xffffffff}`;

/**
 * Returns a function that passes on a query's recent events and then its new ones,
 * until its signal aborts. Called again, it goes on from where it stopped.
 */
export function tail(readQuery, { onEvents, onConnection }) {
  let query;
  let start;
  let lastEventId;

  function passOn(events) {
    lastEventId = events.at(-1).id;
    return onEvents(events);
  }

  return async (signal) => {
    if (!start) {
      query = await readQuery();
      // Splitting at a ledger leaves no gap, even if the stream drops before its first event.
      const { ledger } = await get("status", {}, signal);
      const { events } = await get("events", { ...query, to_ledger: ledger, order: "desc", limit: recentEvents }, signal);
      start = { cursor: endOf(ledger) };
      if (events.length > 0) await passOn(events.toReversed());
    }
    await follow({ query: { ...query, ...start }, lastEventId, signal, onEvents: passOn, onConnection });
  };
}
