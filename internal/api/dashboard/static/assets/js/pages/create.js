import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { readWebhook } from "../lib/draft.js";
import { latestOnly, sleep } from "../lib/timing.js";
import { claims } from "../lib/token.js";
import { action, readOnlyRefusal } from "../parts/action.js";
import { eventNames } from "../parts/event-names.js";
import { clearFaults, field, setFault, showFaults } from "../parts/form.js";
import { card, pageHeading } from "../parts/layout.js";
import { preview } from "../parts/preview.js";
import { showSecret } from "../parts/secret.js";
import { notice } from "../parts/states.js";

const typingPauseMs = 350;

export function createPage(signal) {
  const form = h("form", { class: "form-with-preview", novalidate: true, oninput: ({ target }) => setFault(target, "") });
  const names = eventNames(form);
  const filter = filterFields(names.region);
  const matches = preview(form, filter);

  const nextRun = latestOnly(signal);
  filter.addEventListener("input", async () => {
    const run = nextRun();
    await sleep(typingPauseMs, run);
    if (run.aborted) return;
    names.update(run);
    matches.update(run);
  });

  form.append(
    card("Which events", null, filter),
    h("div", { class: "preview" }, matches.region),
    card("Where to send them", null, destinationFields()),
    h("div", { class: "row" },
      action("Create webhook", () => create(form, signal), { type: "submit", class: "primary" }),
      h("a", { class: "button quiet", href: "#/" }, "Cancel"),
    ),
  );
  return [
    pageHeading({ back: { href: "#/", label: "Webhooks" }, title: "New webhook", subtitle: "An event must meet every part of the filter that you fill in." }),
    claims().readOnly && notice("neutral", readOnlyRefusal, " You can still try filters here."),
    form,
  ];
}

async function create(form, signal) {
  clearFaults(form);
  try {
    const { id, secret } = await post("webhooks", readWebhook(form));
    await showSecret("Webhook created", secret);
    if (!signal.aborted) location.replace(`#/webhooks/${id}`);
  } catch (error) {
    const faulty = showFaults(form, error);
    if (!faulty) throw error;
    faulty.focus();
  }
}

function filterFields(offeredNames) {
  return h("div", { class: "card-body" },
    field("contracts", "Contract", { placeholder: "C…", hint: "A contract id, native or CODE:ISSUER. Separate several with commas." }),
    field("events", "Event names", { placeholder: "Any", hint: "Give a contract to choose from its events, or type names such as transfer, mint." }),
    offeredNames,
    field("addresses", "Addresses", { tag: "textarea", rows: 2, placeholder: "Any", hint: "Events with one of these in any topic." }),
    more("Exact topics and data",
      h("div", { class: "pairs" }, [1, 2, 3, 4].map((n) => field(`topic${n}`, `Topic ${n}`, { placeholder: "Any" }))),
      h("small", {}, "Write a topic as symbol:transfer, u32:7, an address, XDR-JSON or base64."),
      field("data", "Data conditions", { tag: "textarea", rows: 2, placeholder: "amount >= 10000000", hint: "One to a line, with =, !=, >, >=, < or <=." }),
    ),
  );
}

function destinationFields() {
  const numeric = (placeholder, hint) => ({ inputmode: "decimal", placeholder, hint });
  const checkbox = (hint) => ({ type: "checkbox", hint });
  return h("div", { class: "card-body" },
    field("webhook_endpoint", "Endpoint", { type: "url", required: true, placeholder: "https://example.com/hooks/stellar" }),
    field("name", "Name", { placeholder: "Optional" }),
    more("Delivery options",
      field("description", "Description", { placeholder: "Optional" }),
      h("div", { class: "pairs" },
        field("start_ledger", "Start at ledger", numeric("The next", "An earlier one sends history first.")),
        field("signature", "Signature", { tag: "select", options: ["mercury", "timestamped", "sha256"], hint: "Beside Standard Webhooks headers." }),
        field("timeout_seconds", "Timeout", numeric("30", "Seconds for one attempt.")),
        field("retry_schedule", "Retry schedule", { placeholder: "10 retries over 38 h", hint: "Seconds, such as 5, 60, 600, or none." }),
        field("batch_size", "Batch size", numeric("1", "Above 1, each body is an array.")),
        field("rate_limit", "Rate limit", numeric("None", "Requests a second.")),
      ),
      field("custom_headers", "Headers", { tag: "textarea", rows: 2, placeholder: "X-Api-Key: …", hint: "One to a line. The values are not shown again." }),
      field("ordered", "Keep events in order", checkbox("One request at a time; a retry holds back the rest.")),
      field("decode", "Decode events", checkbox("Adds named fields from the contract's spec.")),
      field("verify", "Verify first", checkbox("Sends nothing until the endpoint accepts a sample.")),
    ),
  );
}

const more = (title, ...fields) => h("details", { class: "more" }, h("summary", {}, title), h("div", { class: "stack" }, fields));
