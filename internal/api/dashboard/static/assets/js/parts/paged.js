import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { choice } from "./choice.js";
import { live } from "./live.js";

const greatestTotal = 100_000; // where the API stops counting

/** A live list with Previous and Next. view takes one page of the API's answer, and the query. */
export function paged(signal, { path, query, limit, view }) {
  let cursors = [];

  function turnTo(newCursors) {
    cursors = newCursors;
    list.reload();
  }

  const list = live(signal, {
    load: async (run) => ({ trail: cursors, page: await get(path, { ...query, limit, cursor: cursors.at(-1) }, run) }),
    view: ({ trail, page }) => [view(page, query), pager(trail, page, turnTo)],
  });

  function narrow(changes) {
    query = { ...query, ...changes };
    turnTo([]);
  }
  return { ...list, narrow };
}

/** A paged list, and a filter for its status. The URL keeps the choice, so that Back returns to it. */
export function pagedByStatus(signal, { statuses, query, ...options }) {
  const [route, search] = location.hash.split("?");
  const asked = new URLSearchParams(search).get("status");
  const chosen = Object.hasOwn(statuses, asked) ? asked : "";
  const list = paged(signal, { ...options, query: { ...query, status: chosen } });
  const filter = choice("Status", { "": "All", ...statuses }, chosen, (status) => {
    history.replaceState(null, "", `${route || "#/"}${status && `?status=${status}`}`);
    list.narrow({ status });
  });
  return { ...list, filter };
}

function pager(trail, { total, has_more, next_cursor }, turnTo) {
  if (trail.length === 0 && !has_more) return null;
  // aria-disabled, unlike disabled, lets a button keep the focus on the last page.
  const turn = (label, possible, cursors) =>
    h("button", { type: "button", "aria-disabled": String(!possible), onclick: () => possible && turnTo(cursors) }, label);
  return h("nav", { class: "pager", "aria-label": "Pages" },
    h("span", { class: "muted", role: "status" }, `Page ${trail.length + 1}`),
    h("span", { class: "muted" }, `· ${number(total)}${total >= greatestTotal ? "+" : ""} in all`),
    turn("Previous", trail.length > 0, trail.slice(0, -1)),
    turn("Next", has_more, [...trail, next_cursor]),
  );
}
