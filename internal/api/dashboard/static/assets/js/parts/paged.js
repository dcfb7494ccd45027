import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { tally } from "../lib/format.js";
import { recall, remember } from "../lib/place.js";
import { choice } from "./choice.js";
import { showFaults } from "./form.js";
import { live } from "./live.js";

/**
 * A live list with Previous and Next. query is asked once for each search of the form, if there
 * is one. read gets a page, from path by default; view takes that page, and the query.
 */
export function paged(signal, { path, read = (asked, run) => get(path, asked, run), limit, search, query = () => ({}), view, once }) {
  let cursors = [];
  let settled; // so that "2h" does not move as the pages turn

  async function load(run) {
    try {
      const [trail, asked] = [cursors, settled ?? (await query(run))];
      if (!run.aborted) settled = asked;
      return { trail, asked, page: await read({ ...asked, limit, cursor: trail.at(-1) }, run) };
    } catch (error) {
      if (search && !run.aborted) showFaults(search, error)?.focus();
      throw error;
    }
  }

  function turnTo(newCursors) {
    cursors = newCursors;
    list.reload();
  }

  function restart() {
    settled = undefined;
    turnTo([]);
  }

  const list = live(signal, { load, once, view: ({ trail, asked, page }) => [view(page, asked), pager(trail, page, turnTo)] });
  search?.addEventListener("search", restart);
  return { ...list, restart };
}

/** A paged list, and a filter for its status. */
export function pagedByStatus(signal, { statuses, query, ...options }) {
  const chosen = () => (Object.hasOwn(statuses, recall("status")) ? recall("status") : "");
  const list = paged(signal, { ...options, query: async (run) => ({ ...(await query?.(run)), status: chosen() }) });
  const filter = choice("Status", { "": "All", ...statuses }, chosen(), (status) => {
    remember([["status", status]]);
    list.restart();
  });
  return { ...list, filter };
}

function pager(trail, { total, has_more, next_cursor }, turnTo) {
  if (trail.length === 0 && !has_more) return null;
  // aria-disabled, unlike disabled, lets a button keep the focus on the last page.
  const turn = (label, possible, cursors) =>
    h("button", { type: "button", "aria-disabled": String(!possible), onclick: () => possible && turnTo(cursors) }, label);
  return h("nav", { class: "pager", "aria-label": "Pages" },
    h("p", { class: "muted" }, h("span", { role: "status" }, `Page ${trail.length + 1}`), total > 0 && ` · ${tally(total)} in all`),
    turn("Previous", trail.length > 0, trail.slice(0, -1)),
    turn("Next", has_more, [...trail, next_cursor]),
  );
}
