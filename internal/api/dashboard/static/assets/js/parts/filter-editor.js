import { h } from "../lib/dom.js";
import { latestOnly, sleep } from "../lib/timing.js";
import { eventNames } from "./event-names.js";
import { addressesField, contractsField, eventsField, exactFields } from "./filter-fields.js";
import { more } from "./form.js";
import { preview } from "./preview.js";

const typingPauseMs = 350;

/** A filter's controls, and a preview of what they match that follows the typing. Call update after filling them. */
export function filterEditor(signal, ...extraFields) {
  const fields = h("fieldset", { class: "card-body", oninput: () => update(typingPauseMs) });
  const names = eventNames(fields);
  const matches = preview(fields);
  const nextRun = latestOnly(signal);

  async function update(pauseMs = 0) {
    const run = nextRun();
    await sleep(pauseMs, run);
    if (run.aborted) return;
    names.update(run);
    matches.update(run);
  }

  fields.append(
    contractsField("A contract id, XLM or CODE:ISSUER. Separate several with commas."),
    eventsField("Give a contract to choose from its events, or type names such as transfer, mint."),
    names.region,
    addressesField({ tag: "textarea", rows: 2, hint: "Events with one of these in any topic." }),
    ...extraFields,
    more("Exact topics and data", exactFields()),
  );
  return { fields, preview: h("div", { class: "preview" }, matches.region), update };
}
