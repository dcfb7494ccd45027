// Shows the page that the URL's fragment names, or the sign-in form.

import { h } from "./lib/dom.js";
import { currentToken, onTokenChange, takeTokenFromLink } from "./lib/token.js";
import { attemptsPage } from "./pages/attempts.js";
import { createPage } from "./pages/create.js";
import { deliveriesPage } from "./pages/deliveries.js";
import { deliveryPage } from "./pages/delivery.js";
import { editPage } from "./pages/edit.js";
import { eventsPage } from "./pages/events.js";
import { listPage } from "./pages/list.js";
import { followPage, newListPage } from "./pages/list-form.js";
import { listsPage } from "./pages/lists.js";
import { pastEventsPage } from "./pages/past-events.js";
import { signInPage } from "./pages/sign-in.js";
import { webhookPage } from "./pages/webhook.js";
import { webhooksPage } from "./pages/webhooks.js";
import { showMasthead } from "./parts/masthead.js";
import { emptyState } from "./parts/states.js";

// A page takes a signal, which aborts when the user leaves, and its pattern's groups.
const routes = [
  { pattern: /^\/?$/, section: "Webhooks", title: "Webhooks", page: webhooksPage },
  { pattern: /^\/webhooks\/new$/, section: "Webhooks", title: "New webhook", page: createPage },
  { pattern: /^\/webhooks\/(\d+)$/, section: "Webhooks", title: "Webhook", page: webhookPage },
  { pattern: /^\/webhooks\/(\d+)\/edit$/, section: "Webhooks", title: "Edit webhook", page: editPage },
  { pattern: /^\/webhooks\/(\d+)\/attempts$/, section: "Webhooks", title: "Attempts of webhook", page: attemptsPage },
  { pattern: /^\/deliveries$/, section: "Deliveries", title: "Deliveries", page: deliveriesPage },
  { pattern: /^\/deliveries\/(\d+)$/, section: "Deliveries", title: "Delivery", page: deliveryPage },
  { pattern: /^\/events$/, section: "Events", title: "Live events", page: eventsPage },
  { pattern: /^\/events\/past$/, section: "Events", title: "Past events", page: pastEventsPage },
  { pattern: /^\/lists$/, section: "Lists", title: "Lists", page: listsPage },
  { pattern: /^\/new-list$/, section: "Lists", title: "New list", page: newListPage }, // a list may be called "new"
  { pattern: /^\/lists\/([\w-]+)$/, section: "Lists", title: "List", page: listPage },
  { pattern: /^\/lists\/([\w-]+)\/follow$/, section: "Lists", title: "Following of list", page: followPage },
  { pattern: /^/, title: "Not found", page: notFoundPage },
];
const signInRoute = { pattern: /^/, title: "Sign in", page: signInPage };

let visit = new AbortController();

function show() {
  takeTokenFromLink();
  visit.abort();
  visit = new AbortController();

  const [path] = location.hash.slice(1).split("?");
  const route = currentToken() ? routes.find(({ pattern }) => pattern.test(path)) : signInRoute;
  const [, ...groups] = path.match(route.pattern);
  document.title = `${[route.title, ...groups].join(" ")} · Sorohook`;
  showMasthead(route.section);

  const main = document.getElementById("page");
  main.setAttribute("aria-label", route.title);
  main.replaceChildren(...route.page(visit.signal, ...groups).filter(Boolean));
  main.tabIndex = -1;
  (main.querySelector("[autofocus]") ?? main).focus();
  scrollTo(0, 0);
}

function notFoundPage() {
  return [emptyState("There is no such page", "The link may be mistyped.", h("a", { href: "#/" }, "Go to your webhooks"))];
}

addEventListener("hashchange", show);
onTokenChange(show);
show();
