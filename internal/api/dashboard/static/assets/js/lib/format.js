// Turns numbers, times and messages into words.

const locale = "en";

/** Groups digits. An integer written as a string stays exact at any width. */
export const number = (value) => BigInt(value).toLocaleString(locale);

export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

const greatestTally = 100_000;

/** A total at which the API may have stopped counting. */
export const tally = (n) => `${number(n)}${n === greatestTally ? "+" : ""}`;

export function ledgerRanges(ranges) {
  return ranges.map(({ from_ledger: from, to_ledger: to }) => (from === to ? `ledger ${number(from)}` : `ledgers ${number(from)} to ${number(to)}`)).join("; ");
}

export function duration(seconds) {
  const [minutes, hours, days] = [60, 3600, 86_400].map((unit) => Math.floor(seconds / unit));
  if (days >= 2) return `${days} days`;
  if (hours >= 1) return `${hours} h`;
  return minutes >= 1 ? `${minutes} min` : `${Math.floor(seconds)} s`;
}

export function relativeTime(time) {
  const seconds = (Date.now() - new Date(time)) / 1000;
  if (Math.abs(seconds) < 2) return "just now";
  return seconds > 0 ? `${duration(seconds)} ago` : `in ${duration(-seconds)}`;
}

const timeFormat = (options) => {
  const format = new Intl.DateTimeFormat(locale, { hourCycle: "h23", ...options });
  return (time) => format.format(new Date(time));
};

export const fullTime = timeFormat({ dateStyle: "medium", timeStyle: "long" });
export const hourAndMinute = timeFormat({ timeStyle: "short" });
export const dayAndTime = timeFormat({ weekday: "short", hour: "2-digit", minute: "2-digit" });

const [clockTime, dateAndTime] = [timeFormat({ timeStyle: "medium" }), timeFormat({ dateStyle: "medium", timeStyle: "medium" })];

/** A time, with its date unless that is today's. */
export const shortTime = (time) => (new Date(time).toDateString() === new Date().toDateString() ? clockTime(time) : dateAndTime(time));

export const shorten = (text, keep) => (text.length > 2 * keep + 1 ? `${text.slice(0, keep)}…${text.slice(-keep)}` : text);

/** Makes one of the API's messages a sentence. A field's name at its start keeps its case. */
export function sentence(message) {
  return message.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase()).replace(/[\w)]$/, "$&.");
}

/** Indents a body that is JSON, unless parsing would change it, as it would a wide number. */
export function indented(body) {
  try {
    const parsed = JSON.parse(body);
    return JSON.stringify(parsed) === body.trim() ? JSON.stringify(parsed, null, 2) : body;
  } catch {
    return body;
  }
}
