import { learnAssets } from "../lib/assets.js";
import { h, render } from "../lib/dom.js";
import { tail } from "../lib/tail.js";
import { latestOnly } from "../lib/timing.js";
import { eventRow } from "../parts/event.js";
import { eventSearch } from "../parts/event-search.js";
import { showFaults } from "../parts/form.js";
import { card, pageHeading } from "../parts/layout.js";
import { badge, emptyState, errorState, loadingState } from "../parts/states.js";

const mostRows = 100;

const connections = {
  connecting: ["neutral", "Connecting"],
  following: ["good", "Following"],
  reconnecting: ["warning", "Reconnecting"],
  paused: ["neutral", "Paused"],
  stopped: ["bad", "Stopped"],
};

export function eventsPage(signal) {
  const { form, link, query } = eventSearch(null, { route: "#/events/past", label: "Past events" });
  const list = h("ul", { class: "events" });
  const placeholder = h("div");
  const indicator = h("span", { role: "status" });
  const toggle = h("button", { type: "button" });
  const nextRun = latestOnly(signal);
  let run;

  function restart() {
    render(list);
    render(placeholder, loadingState());
    const fresh = tail(query, { onEvents: (events) => onEvents(events, fresh), onConnection });
    run = fresh;
    resume();
  }

  async function resume() {
    const running = nextRun();
    show("connecting", "Pause", pause);
    try {
      await run(running);
    } catch (error) {
      if (running.aborted) return;
      show("stopped", "Restart", restart);
      showFaults(form, error)?.focus();
      render(placeholder, errorState(error, restart));
    }
  }

  function pause() {
    nextRun();
    show("paused", "Resume", resume);
  }

  async function onEvents(events, from) {
    const latest = events.slice(-mostRows).toReversed();
    await learnAssets(latest);
    if (from !== run) return; // the search has changed
    const rows = latest.map(eventRow);
    render(list, [...rows, ...list.children].slice(0, mostRows));
    render(placeholder);
  }

  function onConnection(connected) {
    show(connected ? "following" : "reconnecting", "Pause", pause);
    render(placeholder, !list.hasChildNodes() && emptyState("Waiting for events", "Matching events appear here as ledgers close."));
  }

  function show(connection, label, onclick) {
    render(indicator, badge(...connections[connection]));
    Object.assign(toggle, { textContent: label, onclick });
  }

  form.addEventListener("search", restart);
  restart();
  return [
    pageHeading({ title: "Live events", subtitle: `The latest ${mostRows} stay on the page. Open one to see its transaction and proof.`, actions: link }),
    form,
    card("Newest first", h("div", { class: "row" }, indicator, toggle), placeholder, list),
  ];
}
