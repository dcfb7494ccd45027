// The pieces that pages are put together from.

import { h } from "../lib/dom.js";
import { fullTime, relativeTime } from "../lib/format.js";

export function pageHeading({ back, title, badge, subtitle, actions }) {
  return h("header", { class: "page-heading" },
    h("div", {},
      back && h("a", { class: "back", href: back.href }, back.label),
      h("div", { class: "row" }, h("h1", {}, title), badge),
      subtitle && h("p", { class: "muted" }, subtitle),
    ),
    actions && h("div", { class: "row" }, actions),
  );
}

export function card(title, tools, ...content) {
  return h("section", { class: "card", "aria-label": title, "data-key": title }, h("header", {}, h("h2", {}, title), tools), content);
}

/** Takes [term, description] pairs, and leaves out those with no description. */
export function facts(pairs) {
  return h("dl", { class: "facts" },
    pairs.filter(([, description]) => description).map(([term, description]) => h("div", {}, h("dt", {}, term), h("dd", {}, description))),
  );
}

/** Takes [label, figure, note] for each of a row of headline figures. */
export function figures(list) {
  return h("dl", { class: "figures" },
    list.map(([label, figure, note]) => h("div", {}, h("dt", {}, label), h("dd", {}, h("strong", {}, figure), h("small", {}, note)))),
  );
}

/** Takes an object of headings, each with a function from an item to its cell. */
export function table(columns, items) {
  return h("table", {},
    h("thead", {}, h("tr", {}, Object.keys(columns).map((heading) => h("th", { scope: "col" }, heading)))),
    h("tbody", {}, items.map((item) =>
      h("tr", { "data-key": item.id },
        Object.entries(columns).map(([heading, cell]) => h("td", { "data-label": heading }, h("div", {}, cell(item)))),
      ),
    )),
  );
}

export const timeAgo = (time) => time && h("time", { datetime: time, title: fullTime(time) }, relativeTime(time));

export const code = (text) => h("code", {}, text);

/** It takes focus so that the keyboard can scroll it. */
export const codeBlock = (label, text) => h("pre", { tabindex: 0, role: "group", "aria-label": label }, text);
