// Calls the API. Paths are relative, so the page works under any prefix.

import { currentToken, signOut } from "./token.js";

/** An RFC 9457 problem. Its status is 0 if no answer came. */
export class Problem extends Error {
  constructor({ status = 0, detail, errors }) {
    super(detail);
    this.status = status;
    this.faults = errors ?? [];
  }

  /** Whether the same request could succeed later. */
  get temporary() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

// Without a limit, one request that hangs would freeze a view that looks live.
const readTimeoutMs = 40_000;

function read(path, query, signal) {
  const signals = [AbortSignal.timeout(readTimeoutMs), signal].filter(Boolean);
  return request(path, { query, signal: AbortSignal.any(signals) });
}

export const get = async (path, query, signal) => (await read(path, query, signal)).json();

/** Reads something to change it. A proxy that compresses may have weakened its ETag, which If-Match would never meet. */
export async function getTagged(path, signal) {
  const response = await read(path, {}, signal);
  return { body: await response.json(), etag: response.headers.get("ETag")?.replace(/^W\//, "") };
}

export const post = async (path, body = {}) => (await request(path, { method: "POST", body })).json();

export const patch = async (path, body, headers) => (await request(path, { method: "PATCH", body, headers })).json();

export const put = async (path, body) => (await request(path, { method: "PUT", body })).json();

export const remove = (path) => request(path, { method: "DELETE" });

/** Returns a successful response, or throws a Problem. A refused token signs the user out. */
export async function request(path, { method, query = {}, body, headers, signal, token = currentToken() }) {
  try {
    const response = await send(withQuery(path, query), token, { method, headers, signal, body: body && JSON.stringify(body) });
    if (!response.ok) throw await problemFrom(response);
    return response;
  } catch (problem) {
    if (problem.status === 401 && token && token === currentToken()) signOut(problem.message);
    throw problem;
  }
}

async function send(url, token, options) {
  // fetch would report a character that no header can hold as a network failure.
  if (/[^\x21-\x7e]/.test(token)) throw new Problem({ status: 401, detail: "the token has characters that no token has" });
  try {
    return await fetch(url, { ...options, headers: { ...options.headers, Authorization: `Bearer ${token}` } });
  } catch {
    throw new Problem({ detail: "the server cannot be reached" });
  }
}

async function problemFrom(response) {
  const { detail, errors } = await response.json().catch(() => ({})); // a proxy may answer in HTML
  return new Problem({ status: response.status, detail: detail || `the server answered ${response.status}`, errors });
}

function withQuery(path, query) {
  const given = Object.entries(query).filter(([, value]) => value);
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}
