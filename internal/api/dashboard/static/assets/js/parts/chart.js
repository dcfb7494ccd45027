// Draws a webhook's attempts over time.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, dayAndTime, duration, hourAndMinute, number } from "../lib/format.js";
import { choice } from "./choice.js";
import { card, figures, table } from "./layout.js";
import { live } from "./live.js";

const spans = { hour: "Hour", day: "Day", week: "Week" };
const timeLabels = 4;
const barWidth = 0.7; // of a bucket's width

export function chartCard(signal, webhookId) {
  let span = "hour";
  const chart = live(signal, {
    load: async (run) => ({ span, ...(await get(`webhooks/${webhookId}/stats`, { span }, run)) }),
    view,
  });
  const chooser = choice("Span", spans, span, (chosen) => {
    span = chosen;
    chart.reload();
  });
  return card("Attempts", h("div", { class: "row" }, chooser, h("a", { class: "button", href: `#/webhooks/${webhookId}/attempts` }, "Log")), chart.region);
}

function view({ span, buckets, bucket_seconds }) {
  const total = (field) => buckets.reduce((sum, bucket) => sum + bucket[field], 0);
  const [delivered, failed] = [total("delivered"), total("failed")];
  const busy = buckets.filter((bucket) => bucket.delivered + bucket.failed > 0);
  const top = roundUp(Math.max(...buckets.map((bucket) => bucket.delivered + bucket.failed)));
  const when = span === "hour" ? hourAndMinute : dayAndTime;
  const summary = `In the last ${span}, ${count(delivered, "attempt")} succeeded and ${number(failed)} failed.`;

  return h("div", { class: "chart" },
    figures([
      [h("span", { class: "key delivered" }, "Delivered"), number(delivered)],
      [h("span", { class: "key failed" }, "Failed"), number(failed)],
      // Rounding down keeps one failure in a million from reading as 100%.
      ["Success", busy.length > 0 ? `${Math.floor((1000 * delivered) / (delivered + failed)) / 10}%` : "–"],
    ]),
    h("div", { class: "plot", role: "img", "aria-label": summary },
      h("div", { class: "count-axis" }, [top, top / 2, 0].map((n) => h("span", {}, number(n)))),
      bars(buckets, top, when),
      h("div", { class: "time-axis" },
        buckets.filter((_, i) => i % (buckets.length / timeLabels) === 0).map(({ start }) => h("span", {}, when(start))),
      ),
    ),
    busy.length === 0
      ? h("p", { class: "muted" }, `No attempts in the last ${span}.`)
      : h("details", {},
          h("summary", {}, `Show as a table, ${duration(bucket_seconds)} to a row`),
          table({ From: (b) => when(b.start), Delivered: (b) => number(b.delivered), Failed: (b) => number(b.failed) }, busy.toReversed()),
        ),
  );
}

function bars(buckets, top, when) {
  const height = (n) => (n === 0 ? 0 : Math.max((100 * n) / top, 1.5)); // a lone failure must show
  const bar = (kind, i, below, n) =>
    h("rect", { class: kind, x: i + (1 - barWidth) / 2, width: barWidth, y: 100 - height(below) - height(n), height: height(n) });
  return h("svg", { viewBox: `0 0 ${buckets.length} 100`, preserveAspectRatio: "none" },
    [0, 50, 100].map((y) => h("line", { x1: 0, x2: buckets.length, y1: y, y2: y })),
    buckets.map(({ start, delivered, failed }, i) =>
      h("g", {},
        h("title", {}, `${when(start)}: ${number(delivered)} delivered, ${number(failed)} failed`),
        bar("delivered", i, 0, delivered),
        bar("failed", i, delivered, failed),
      ),
    ),
  );
}

/** The least round number that is at least n, and whose half is whole. */
function roundUp(n) {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(n, 1)));
  return [1, 2, 3, 4, 6, 8, 10].map((step) => step * magnitude).find((round) => round >= n && round % 2 === 0);
}
