import { badge } from "./states.js";

/** How a list's following is going, if it follows. */
export function listBadge({ follow, backfill }) {
  if (!follow) return null;
  if (backfill?.error) return badge("bad", "Waiting");
  return backfill?.status === "running" ? badge("warning", "Filling") : badge("good", "Following");
}
