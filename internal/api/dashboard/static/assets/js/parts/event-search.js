// What the live and the past events' pages share.

import { h } from "../lib/dom.js";
import { asQuery, readGiven } from "../lib/draft.js";
import { withSearch } from "../lib/place.js";
import { addressesField, contractsField, eventsField, exactFields, listFields } from "./filter-fields.js";
import { field, more, pairs } from "./form.js";
import { searchForm } from "./search.js";

export function eventSearch(extraFields, otherPage) {
  const form = searchForm([contractsField(), eventsField(), addressesField()], [
    extraFields,
    more("More filters",
      pairs(
        field("tx_hash", "Transaction", { placeholder: "Any", hint: "Its hash." }),
        field("decode", "Decode events", { options: { "": "No", true: "Yes" }, hint: "Adds named fields to each payload." }),
      ),
      listFields(),
      exactFields(),
    ),
  ]);
  form.classList.add("card");

  const link = h("a", { class: "button", href: withSearch(otherPage.route) }, otherPage.label);
  form.addEventListener("search", () => link.setAttribute("href", withSearch(otherPage.route)));
  return { form, link, query: async () => asQuery(await readGiven(form)) };
}
