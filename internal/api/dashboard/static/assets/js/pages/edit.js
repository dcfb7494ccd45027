import { getTagged, patch } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { webhookName } from "../parts/health.js";
import { card, codeBlock, facts, pageHeading } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { notice } from "../parts/states.js";
import { toast } from "../parts/toast.js";
import { keepWarnings } from "../parts/warnings.js";
import { webhookForm } from "../parts/webhook-form.js";

export function editPage(signal, id) {
  const [path, href] = [`webhooks/${id}`, `#/webhooks/${id}`];
  const form = webhookForm(signal, { verb: "Save changes", cancelHref: href, save });
  const conflict = h("div", { class: "stack", role: "alert", tabindex: -1, hidden: true });
  form.element.hidden = true;
  let version;

  async function load(run) {
    const { body, etag } = await getTagged(path, run);
    version = etag;
    form.element.hidden = false;
    return { webhook: body, changed: form.show(body) };
  }

  async function save(changes) {
    try {
      keepWarnings(await patch(path, changes, version && { "If-Match": version }));
    } catch (error) {
      if (error.status !== 412) throw error;
      return showConflict(await load(signal));
    }
    toast("good", "Saved.");
    if (!signal.aborted) location.replace(href);
  }

  function showConflict({ changed }) {
    const labels = changed.map(({ label }) => label).join(", ");
    const overlaps = changed.filter(({ isHidden }) => isHidden).map(({ label, text }) => [label, codeBlock(label, text || "Empty")]);
    render(conflict,
      notice("warning",
        `Nothing was saved, because this webhook was changed after you opened it${labels && ` (${labels})`}. `,
        "The form now has those changes, except in the fields that you edited. Check it, and save again.",
      ),
      overlaps.length > 0 && card("Saving again replaces these", null, facts(overlaps)),
    );
    conflict.hidden = false;
    conflict.focus();
  }

  const heading = live(signal, {
    once: true,
    load,
    view: ({ webhook }) => pageHeading({ back: { href, label: webhookName(webhook) }, title: "Edit webhook", subtitle: "A new filter applies from the next ledger." }),
  });
  return [heading.region, conflict, form.element];
}
