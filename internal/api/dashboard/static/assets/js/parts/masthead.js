import { get } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { latestOnly, poll } from "../lib/timing.js";
import { claims, currentToken, signOut } from "../lib/token.js";
import { indexerBadge } from "./indexer.js";
import { badge } from "./states.js";

const sections = { Webhooks: "#/", Deliveries: "#/deliveries", Events: "#/events", Lists: "#/lists" };
const masthead = document.getElementById("masthead");
const nextRun = latestOnly(new AbortController().signal);

let indexer = null;

/** Shows the bar above every page, or hides it if nobody is signed in. */
export function showMasthead(section) {
  const run = nextRun();
  masthead.hidden = !currentToken();
  if (masthead.hidden) return render(masthead);

  render(masthead, contents(section));
  poll(run, async () => {
    const status = await get("status", {}, run).catch(() => null);
    if (run.aborted) return;
    indexer = { status };
    render(masthead, contents(section));
  });
}

function contents(section) {
  const { tenant, readOnly } = claims();
  return [
    h("a", { class: "brand", href: "#/" }, h("img", { src: "assets/icon.svg", alt: "" }), "Sorohook"),
    h("nav", { "aria-label": "Sections" },
      Object.entries(sections).map(([name, href]) => h("a", { href, "aria-current": name === section && "page" }, name)),
    ),
    h("div", { class: "row" },
      h("span", { role: "status", "aria-label": "Indexer" }, indexer && (indexer.status ? indexerBadge(indexer.status) : badge("bad", "Offline"))),
      readOnly && badge("neutral", "Read-only"),
      h("bdi", { class: "tenant muted", title: `Signed in as ${tenant}` }, tenant),
      h("button", { type: "button", class: "quiet", onclick: () => signOut() }, "Sign out"),
    ),
  ];
}
