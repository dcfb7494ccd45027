import { readEvents } from "../lib/assets.js";
import { h, render } from "../lib/dom.js";
import { asQuery, readGiven } from "../lib/draft.js";
import { count } from "../lib/format.js";
import { eventRow } from "./event.js";
import { clearFaults, showFaults } from "./form.js";
import { card } from "./layout.js";
import { emptyState, errorState } from "./states.js";

const limit = 8;

/** Shows the latest events that a filter's controls match. */
export function preview(filterFields) {
  const region = h("div", {}, invitation());
  const tally = h("small", { role: "status" });

  function show(summary, content) {
    tally.textContent = summary;
    render(region, content);
  }

  async function update(signal) {
    try {
      const filter = await readGiven(filterFields);
      if (signal.aborted) return;
      if (Object.keys(filter).length === 0) return show("", invitation());
      tally.textContent = "Searching…";
      const { events, has_more } = await readEvents({ ...asQuery(filter), order: "desc", limit }, signal);
      if (signal.aborted) return;
      clearFaults(filterFields);
      if (events.length === 0) return show("No matches", noMatches(has_more));
      show(has_more ? `The latest ${events.length}` : count(events.length, "match", "matches"), h("ul", { class: "events" }, events.map(eventRow)));
    } catch (error) {
      if (signal.aborted) return;
      clearFaults(filterFields);
      const hasFault = showFaults(filterFields, error);
      show("", hasFault ? emptyState("The filter has a fault", "See the note beside the field.") : errorState(error, () => update(signal)));
    }
  }

  return { region: card("Preview", tally, region), update };
}

const invitation = () => emptyState("See what you would receive", "Give a contract, an event name or an address, and recent matching events appear here.");

function noMatches(searchWasCutShort) {
  const scope = searchWasCutShort ? "The latest ledgers have" : "The index has";
  return emptyState("No recent event matches", `${scope} none. You can still save the filter for events to come.`);
}
