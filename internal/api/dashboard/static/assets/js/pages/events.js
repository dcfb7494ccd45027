import { h, render } from "../lib/dom.js";
import { asQuery, readFilter } from "../lib/draft.js";
import { tail } from "../lib/tail.js";
import { latestOnly } from "../lib/timing.js";
import { eventRow } from "../parts/event.js";
import { clearFaults, field, showFaults } from "../parts/form.js";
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
  const form = filterForm(restart);
  const list = h("ul", { class: "events" });
  const placeholder = h("div");
  const indicator = h("span", { role: "status" });
  const toggle = h("button", { type: "button" });
  const nextRun = latestOnly(signal);
  let run;

  function restart() {
    clearFaults(form);
    render(list);
    render(placeholder, loadingState());
    run = tail(asQuery(readFilter(form)), { onEvents, onConnection });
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
      const faulty = showFaults(form, error);
      faulty?.focus();
      render(placeholder, faulty ? emptyState("The filter has a fault", "See the note beside the field.") : errorState(error, restart));
    }
  }

  function pause() {
    nextRun();
    show("paused", "Resume", resume);
  }

  function onEvents(events) {
    const rows = events.slice(-mostRows).toReversed().map(eventRow);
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

  restart();
  return [
    pageHeading({ title: "Live events", subtitle: `The latest ${mostRows} stay on the page. Open one to see the payload that a webhook gets.` }),
    form,
    card("Newest first", h("div", { class: "row" }, indicator, toggle), placeholder, list),
  ];
}

function filterForm(apply) {
  function onsubmit(event) {
    event.preventDefault();
    apply();
  }
  return h("form", { class: "card card-body inline-form", "aria-label": "Filter", onsubmit },
    field("contracts", "Contract", { placeholder: "Any" }),
    field("events", "Event names", { placeholder: "Any" }),
    field("addresses", "Addresses", { placeholder: "Any" }),
    h("button", { type: "submit" }, "Apply"),
  );
}
