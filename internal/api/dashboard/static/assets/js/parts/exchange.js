import { h } from "../lib/dom.js";
import { indented, sentence } from "../lib/format.js";
import { codeBlock, timeAgo } from "./layout.js";
import { badge } from "./states.js";

const outcomes = { delivered: "Accepted", bad_response_code: "Refused by the endpoint" };

/** A list item for one attempt, which opens to show its request and response. origin says what it was for. */
export function attemptRow(attempt, { open, origin }) {
  const { id, outcome, status_code, error, duration_ms, created_at } = attempt;
  return h("li", { "data-key": id },
    h("details", { open },
      h("summary", {},
        h("span", { class: "values" },
          badge(outcome === "delivered" ? "good" : "bad", status_code ? `HTTP ${status_code}` : "No answer"),
          h("span", {}, outcomes[outcome] ?? sentence(error ?? "")),
        ),
        h("small", { class: "event-origin" }, origin, h("span", {}, `${duration_ms} ms`), timeAgo(created_at)),
      ),
      h("div", { class: "exchange" },
        message("Request", attempt.request_headers, attempt.request_body),
        status_code ? message("Response", attempt.response_headers, attempt.response_body) : side("Response", h("p", { class: "muted" }, "None came.")),
      ),
    ),
  );
}

export function message(name, headers, body) {
  const lines = Object.entries(headers ?? {}).map(([header, text]) => `${header}: ${text}`);
  return side(name,
    lines.length > 0 && codeBlock(`${name} headers`, lines.join("\n")),
    body ? codeBlock(`${name} body`, indented(body)) : h("p", { class: "muted" }, "No body."),
  );
}

const side = (name, ...content) => h("div", {}, h("h3", {}, name), content);
