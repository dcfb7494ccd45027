import { post } from "../lib/api.js";
import { count } from "../lib/format.js";
import { claims } from "../lib/token.js";
import { readOnlyRefusal } from "../parts/action.js";
import { pageHeading } from "../parts/layout.js";
import { showSecret } from "../parts/secret.js";
import { notice } from "../parts/states.js";
import { keepWarnings } from "../parts/warnings.js";
import { webhookForm } from "../parts/webhook-form.js";

export function createPage(signal) {
  async function save(fields) {
    const { id, ids, secret, warnings } = await post("webhooks", fields);
    keepWarnings({ id, warnings });
    await showSecret(ids ? `${count(ids.length, "webhook")} created` : "Webhook created", secret);
    if (!signal.aborted) location.replace(ids ? "#/" : `#/webhooks/${id}`);
  }

  return [
    pageHeading({ back: { href: "#/", label: "Webhooks" }, title: "New webhook", subtitle: "An event must meet every part of the filter that you fill in." }),
    claims().readOnly && notice("neutral", readOnlyRefusal, " You can still try filters here."),
    webhookForm(signal, { isNew: true, verb: "Create webhook", cancelHref: "#/", save }).element,
  ];
}
