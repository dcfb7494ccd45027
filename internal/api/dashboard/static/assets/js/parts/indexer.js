import { h } from "../lib/dom.js";
import { count, ledgerRanges, number, sentence } from "../lib/format.js";
import { figures, timeAgo } from "./layout.js";
import { badge, notice } from "./states.js";
import { warningNotices } from "./warnings.js";

const states = {
  starting: ["neutral", "Starting"],
  catching_up: ["warning", "Catching up"],
  live: ["good", "Live"],
  stalled: ["bad", "Stalled"],
  gap: ["bad", "Stopped at a gap"],
  network_reset: ["bad", "Network reset"],
};

const networks = {
  "Public Global Stellar Network ; September 2015": "Mainnet",
  "Test SDF Network ; September 2015": "Testnet",
  "Test SDF Future Network ; October 2022": "Futurenet",
};

export const indexerBadge = ({ state }) => badge(...states[state]);

export function indexerSummary({ state, passphrase, ledger, ledger_closed_at, latest_ledger, oldest_ledger, gaps, error, warnings }) {
  const [tone, label] = states[state];
  const lag = latest_ledger - ledger;
  const begun = ledger > 0;
  return [
    figures([
      ["Indexer", h("span", { class: `toned ${tone}` }, label), networks[passphrase] ?? passphrase],
      ["Last ledger", begun ? number(ledger) : "None yet", ledger_closed_at && ["closed ", timeAgo(ledger_closed_at)]],
      ["Lag", begun ? count(lag, "ledger") : "Unknown", latest_ledger > 0 && `latest known is ${number(latest_ledger)}`],
      ["Searchable from", oldest_ledger > 0 ? number(oldest_ledger) : "None yet", gaps.length > 0 ? `with ${count(gaps.length, "gap")}` : "no ledger skipped"],
    ]),
    error && notice("bad", sentence(error)),
    warningNotices(warnings),
    gaps.length > 0 && notice("warning", `No source had these, so their events were skipped: ${ledgerRanges(gaps)}.`),
  ];
}
