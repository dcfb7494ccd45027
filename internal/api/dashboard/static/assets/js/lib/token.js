// Keeps the token for as long as the tab lives.

const storageKey = "sorohook.token";

let changed = () => {};
let refusal = "";

export const currentToken = () => sessionStorage.getItem(storageKey);

/** Why the server last signed the user out, or "". */
export const lastRefusal = () => refusal;

export function onTokenChange(listener) {
  changed = listener;
}

export function signIn(token) {
  sessionStorage.setItem(storageKey, token);
  changed();
}

export function signOut(reason = "") {
  sessionStorage.removeItem(storageKey);
  refusal = reason;
  changed();
}

/** Moves the token of a #token= link out of the address bar and the tab's history. */
export function takeTokenFromLink() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return;
  history.replaceState(null, "", "#/");
  sessionStorage.setItem(storageKey, token);
}

/** What the token says of itself. This only shapes the page: the server does the checking. */
export function claims() {
  try {
    const base64 = currentToken().split(".")[1].replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const { sub, scope, scp } = JSON.parse(new TextDecoder().decode(bytes));
    const scopes = [scope, scp].flat().join(" ").split(" ");
    return { tenant: String(sub), readOnly: scopes.includes("read") && !scopes.includes("write") };
  } catch {
    return { tenant: "", readOnly: false };
  }
}
