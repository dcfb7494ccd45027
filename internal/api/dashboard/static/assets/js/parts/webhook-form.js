// The form that creates a webhook or changes one.

import { h } from "../lib/dom.js";
import { controlsIn, fill, read, textOf } from "../lib/draft.js";
import { action } from "./action.js";
import { filterEditor } from "./filter-editor.js";
import { listFields, typedFilter } from "./filter-fields.js";
import { checkbox, field, form, more, pairs, reveal, submit } from "./form.js";
import { card } from "./layout.js";

export const formats = { json: "JSON", slack: "Slack message", discord: "Discord message" };

const inclusions = { "": "Nothing more", proven: "Proof", transaction: "Transaction", "proven,transaction": "Proof and transaction" };

/**
 * save gets only the fields that the user has changed. show puts a stored webhook in
 * the controls that the user has not changed.
 */
export function webhookForm(signal, { isNew, verb, cancelHref, save }) {
  const filter = filterEditor(signal, listFields());
  const element = form({ class: "form-with-preview", onchange: showFilterIfUsed },
    card("Which events", null,
      filter.fields,
      h("div", { class: "card-body" }, checkbox("notices", "Send notices instead", "No events, but news when another webhook fails or the indexer stalls.")),
    ),
    filter.preview,
    card("Where to send them", null, destinationFields(isNew)),
    h("div", { class: "row" },
      action(verb, () => submit(element, async () => save(asRequest(await read(edited())))), { type: "submit", class: "primary" }),
      h("a", { class: "button quiet", href: cancelHref }, "Cancel"),
    ),
  );

  const controls = controlsIn(element);
  const stored = new Map(controls.map((control) => [control, textOf(control)]));
  const edited = () => controls.filter((control) => textOf(control) !== stored.get(control));

  function showFilterIfUsed() {
    filter.fields.disabled = filter.fields.hidden = filter.preview.hidden = element.elements.notices.checked;
  }

  /** Returns the controls whose stored value has changed, as {label, text, isHidden}: whether an edit now hides that text. */
  function show(webhook) {
    const values = typedFilter(webhook);
    const kept = edited();
    const changed = controls.filter((control) => {
      const [before, copy] = [stored.get(control), control.cloneNode(true)];
      fill(copy, values[control.name]);
      stored.set(control, textOf(copy));
      if (!kept.includes(control)) fill(control, values[control.name]);
      return textOf(copy) !== before;
    });
    controlsIn(filter.fields).filter(textOf).forEach(reveal);
    showFilterIfUsed();
    filter.update();
    return changed.map((control) => ({ label: control.labels[0].textContent, text: stored.get(control), isHidden: edited().includes(control) }));
  }

  return { element, show };
}

/** One control stands for the API's three ways to name contracts. */
function asRequest({ contracts, one_each, ...rest }) {
  if (one_each) return { ...rest, contract_ids: contracts ?? [] };
  if (contracts === undefined) return rest;
  const isOneId = contracts?.length === 1 && /^\w{56,}$/.test(contracts[0]);
  return { ...rest, contract_id: isOneId ? contracts[0] : null, contracts: isOneId ? null : contracts };
}

function destinationFields(isNew) {
  const numeric = (kind, placeholder, hint) => ({ kind, inputmode: "decimal", placeholder, hint });
  return h("div", { class: "card-body" },
    field("webhook_endpoint", "Endpoint", { type: "url", required: true, placeholder: "https://example.com/hooks/stellar" }),
    pairs(
      field("name", "Name", { placeholder: "Optional" }),
      field("format", "Format", { options: formats }),
    ),
    more("Delivery options",
      field("description", "Description", { tag: "textarea", rows: 2, placeholder: "Optional" }),
      pairs(
        isNew && field("start_ledger", "Start at ledger", numeric("integer", "The next", "An earlier one sends history first.")),
        field("signature", "Signature", {
          options: { mercury: "mercury", timestamped: "timestamped", sha256: "sha256" }, hint: "Beside Standard Webhooks headers.",
        }),
        field("include", "Include", { kind: "set", options: inclusions, hint: "Added to each payload." }),
        field("timeout_seconds", "Timeout", { kind: "seconds", placeholder: "30s", hint: "For one attempt." }),
        field("retry_schedule", "Retry schedule", { kind: "schedule", placeholder: "10 retries over 38 h", hint: "Waits such as 5s, 1m, 2h, or none." }),
        field("batch_size", "Batch size", numeric("integer", "1", "Above 1, each body is an array.")),
        field("concurrency", "Concurrency", numeric("integer", "16", "The most requests in flight.")),
        field("rate_limit", "Rate limit", numeric("decimal", "None", "Requests a second.")),
      ),
      field("custom_headers", "Headers", {
        kind: "headers", tag: "textarea", rows: 2, placeholder: "X-Api-Key: …",
        hint: isNew ? "One to a line. The values are not shown again." : "One to a line. *** keeps a value as it is.",
      }),
      field("webhook_secret", "Secret", { kind: "exact", placeholder: isNew ? "Generated" : "Unchanged", hint: "Give one only to use a secret of your own." }),
      checkbox("ordered", "Keep events in order", "One request at a time; a retry holds back the rest."),
      checkbox("retry_4xx", "Retry after a 4xx", "If not, a 4xx other than 408 and 429 is final.", true),
      checkbox("decode", "Decode events", "Adds named fields from the contract's spec."),
      isNew && checkbox("verify", "Verify first", "Sends nothing until the endpoint accepts a sample."),
      isNew && checkbox("one_each", "One webhook for each contract", "They share these settings and one secret."),
    ),
  );
}
