// A user's program. It must compile with no cast and no non-null assertion, and then run.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

declare const process: { env: Record<string, string> };
const { SOROHOOK_URL, SOROHOOK_TOKEN, CONTRACT } = process.env;
const api = createClient<paths>({ baseUrl: SOROHOOK_URL, headers: { Authorization: `Bearer ${SOROHOOK_TOKEN}` } });

async function answer<T>(call: Promise<{ data?: T; error?: components["schemas"]["ErrorModel"] }>): Promise<T> {
  const { data, error } = await call;
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

function expect(what: string, holds: boolean) {
  if (!holds) throw new Error(`expected ${what}`);
}

const webhook_endpoint = `${SOROHOOK_URL}/healthz`;
const created = await answer(
  api.POST("/webhooks", {
    body: { webhook_endpoint, name: "typed", contracts: [CONTRACT], verify: true, data: [{ path: "amount", op: "gte", value: "1" }] },
  }),
);
const id: number = created.id;
const params = { path: { id } };

const read = await answer(api.GET("/webhooks/{id}", { params }));
expect("no backfill", read.backfill === null);
const changed = await answer(api.PATCH("/webhooks/{id}", { params, body: { ...read, timeout_seconds: 5, signature: null } }));
expect("the change", changed.timeout_seconds === 5);

const page = await answer(api.GET("/webhooks", { params: { query: { name: "typed", status: "pending_verification" } } }));
expect("the webhook in its page", page.webhooks.map((webhook) => webhook.id).includes(id));
const types = await answer(api.GET("/webhooks/event-types", { params: { query: { contract_id: CONTRACT } } }));
const { events } = await answer(api.GET("/events", { params: { query: { contracts: [CONTRACT, "native"], events: types.map((type) => type.name) } } }));
const emitters = new Set(events.map((payload) => payload.event.contract_id));
expect("events of both contracts", emitters.has(CONTRACT) && emitters.size === 2);

const many = await answer(api.POST("/webhooks/new", { body: { webhook_endpoint, contract_ids: [CONTRACT], verify: true } }));
expect("ids", !("id" in many) && many.ids.length === 1);

const list = await answer(api.PUT("/lists/{name}", { params: { path: { name: "typed" } }, body: { follow: null } }));
expect("a list that follows nothing", list.follow === null);
