// Finds webhooks by a part of what they show. The API knows only whole names, so this reads its pages.

import { Problem, get } from "./api.js";

const largestPage = 100;
const mostPages = 10;

const searchedFields = ["name", "description", "webhook_endpoint", "contract_id", "contracts", "events", "addresses", "address_list", "contract_list"];

function holds(webhook, text) {
  const topics = webhook.topics_json.map((topic) => Object.values(topic ?? {}));
  const shown = [`#${webhook.id}`, searchedFields.map((name) => webhook[name]), topics].flat(Infinity).filter((part) => typeof part === "string");
  return shown.some((part) => part.toLowerCase().includes(text.toLowerCase()));
}

/** A page as GET /webhooks gives it, of those that hold the text. It may be empty and yet have more after it. */
export async function searchWebhooks({ text, status, limit, cursor }, signal) {
  if (!text) return get("webhooks", { status, limit, cursor }, signal);
  const webhooks = [];
  let page = { has_more: true, next_cursor: cursor };
  for (let pages = 0; pages < mostPages && page.has_more && webhooks.length < limit; pages++) {
    page = await get("webhooks", { status, limit: largestPage, cursor: page.next_cursor }, signal);
    webhooks.push(...page.webhooks.filter((webhook) => holds(webhook, text)));
  }
  // A whole name is found at once, however far down it is.
  if (webhooks.length === 0 && page.has_more && !cursor) webhooks.push(...(await named(text, { status, limit }, signal)));
  return { webhooks, has_more: page.has_more, next_cursor: page.next_cursor };
}

const named = async (name, query, signal) => (await get("webhooks", { name, ...query }, signal)).webhooks;

/** The id of the one webhook that has this name, or else that holds this text. */
export async function webhookCalled(text) {
  const exact = await named(text, { limit: 2 });
  const found = exact.length > 0 ? exact : (await searchWebhooks({ text, limit: 2 })).webhooks;
  if (found.length === 1) return found[0].id;
  const detail = found.length === 0 ? "no webhook has this name" : `it fits #${found[0].id} and #${found[1].id} at least; give a number`;
  throw new Problem({ status: 422, detail });
}
