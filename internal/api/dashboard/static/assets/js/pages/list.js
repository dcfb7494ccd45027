import { get, remove } from "../lib/api.js";
import { h, render } from "../lib/dom.js";
import { readGiven } from "../lib/draft.js";
import { count, number } from "../lib/format.js";
import { action } from "../parts/action.js";
import { backfillCard } from "../parts/backfill.js";
import { confirmed } from "../parts/dialog.js";
import { filterFacts } from "../parts/filter.js";
import { field } from "../parts/form.js";
import { card, code, facts, pageHeading, table, timeAgo } from "../parts/layout.js";
import { listBadge } from "../parts/list-state.js";
import { live } from "../parts/live.js";
import { changeMembers, membersForm } from "../parts/members.js";
import { paged } from "../parts/paged.js";
import { searchForm } from "../parts/search.js";
import { emptyState } from "../parts/states.js";
import { toast } from "../parts/toast.js";

export function listPage(signal, name) {
  const following = h("div", { class: "stack" });
  const body = h("div", { class: "columns" });
  let members;

  const heading = live(signal, {
    load: (run) => get(`lists/${name}`, {}, run),
    onGone: () => body.remove(),
    view(list) {
      if (!members) fillBody(); // only now is the list known to exist
      render(following, followCards(list));
      return pageHeading({
        back: { href: "#/lists", label: "Lists" },
        title: name,
        badge: listBadge(list),
        subtitle: [count(list.size, "member"), " · created ", timeAgo(list.created_at)],
        actions: [
          h("a", { class: "button", href: `#/lists/${name}/follow` }, list.follow ? "Edit following" : "Follow a factory"),
          action("Delete", () => deleteList(name), { class: "danger" }),
        ],
      });
    },
  });

  function fillBody() {
    const search = searchForm(field("address", "Look up an address", { kind: "address", placeholder: "G…, M… or C…" }));
    members = paged(signal, { path: `lists/${name}/addresses`, limit: 10, search, query: () => readGiven(search), view: membersView });
    body.append(
      card("Members", null, search, members.region),
      h("div", { class: "stack" }, card("Add or remove", null, membersForm(name, refresh)), following),
    );
  }

  function membersView({ addresses }, { address }) {
    if (addresses.length === 0) {
      return address ? emptyState("Not a member", "The list does not hold this address.") : emptyState("No members yet", "An empty list matches nothing.");
    }
    const removal = ({ id }) => action("Remove", () => changeMembers(name, "remove", [id]).finally(refresh), { "aria-label": `Remove ${id}` });
    return table({ Address: ({ id }) => code(id), "": removal }, addresses.map((id) => ({ id })));
  }

  function refresh() {
    heading.refresh();
    members.refresh();
  }

  return [heading.region, body];
}

function followCards({ follow, backfill }) {
  return [
    follow && card("Follows", null, facts([
      ...filterFacts(follow),
      ["Member at", code(follow.address)],
      ["From ledger", follow.start_ledger && number(follow.start_ledger)],
    ])),
    backfill && backfillCard(backfill),
  ];
}

async function deleteList(name) {
  if (!(await confirmed(`Delete ${name}?`, "Its members go too. This cannot be undone.", "Delete list"))) return;
  await remove(`lists/${name}`);
  toast("good", `Deleted ${name}.`);
  location.replace("#/lists");
}
