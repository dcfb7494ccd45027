// Knows which contracts are Stellar assets'. Any contract can name an asset in
// its topics, so a name counts only if the server derives that contract from it.

import { get } from "./api.js";
import { parse } from "./typed.js";

const decimals = 7;
const assetName = /^[A-Za-z0-9]{1,12}:G[A-Z2-7]{55}$/;

const lookups = new Map(); // by name
const assets = new Map(); // by contract

/** Checks the assets that these payloads name. It never fails: an amount then stays in its smallest unit. */
export async function learnAssets(payloads) {
  const named = payloads.map(({ event }) => event.body.v0.topics.at(-1)?.string).filter((name) => assetName.test(name));
  await Promise.all(["native", ...named].map(lookUp)); // a fee names no asset
}

/** A page of GET /events, once its assets are known. */
export async function readEvents(query, signal) {
  const page = await get("events", query, signal);
  await learnAssets(page.events);
  return page;
}

function lookUp(name) {
  if (!lookups.has(name)) {
    lookups.set(name, parse("asset_contract", name).then(
      (contract) => assets.set(contract, name),
      (error) => error.temporary && lookups.delete(name),
    ));
  }
  return lookups.get(name);
}

/** The {code, issuer} of a contract that is known to be an asset's, or that a filter names by its asset. XLM has no issuer. */
export function assetOf(contract) {
  const name = contract === "native" || assetName.test(contract) ? contract : assets.get(contract);
  if (!name) return null;
  const [code, issuer] = name.split(":");
  return issuer ? { code, issuer } : { code: "XLM" };
}

/** An asset's amount in whole units, exactly. */
export function wholeUnits(amount) {
  const digits = amount.replace("-", "").padStart(decimals + 1, "0");
  const fraction = digits.slice(-decimals).replace(/0+$/, "");
  return `${amount.startsWith("-") ? "-" : ""}${BigInt(digits.slice(0, -decimals)).toLocaleString("en")}${fraction && `.${fraction}`}`;
}
