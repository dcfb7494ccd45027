// Has the server read values as people type them, so that they mean here what they mean on the command line.

import { Problem, get, post } from "./api.js";

const { timeZone } = Intl.DateTimeFormat().resolvedOptions();

// In base64, this is just under the 1 MiB that a request may have.
const mostBytes = 750_000;

/** Rejects with a 422 Problem that says what is wrong with the text. */
export const parse = async (kind, text) => (await get("parse", { kind, text, zone: timeZone })).value;

/** The addresses in a file or a Blob, each once. column names one of a table's. */
export async function parseAddresses(file, column) {
  const addresses = [];
  for (const { bytes, linesLeftOut } of pieces(new Uint8Array(await file.arrayBuffer()))) {
    try {
      addresses.push((await post("parse/addresses", { file: base64(bytes), column })).value);
    } catch (error) {
      for (const fault of error.faults ?? []) fault.message = fault.message.replace(/^line (\d+)/, (_, n) => `line ${Number(n) + linesLeftOut}`);
      throw error;
    }
  }
  return [...new Set(addresses.flat())];
}

/** Cuts a file that is too large between lines. Each piece starts with the first line, which may hold headings. */
function* pieces(bytes) {
  if (bytes.length <= mostBytes) return yield { bytes, linesLeftOut: 0 };
  const encoding = { 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8";
  const [first, ...lines] = new TextDecoder(encoding).decode(bytes).split(/\r\n|\r|\n/).map((line) => new TextEncoder().encode(`${line}\n`));
  for (let start = 0; start < lines.length || start === 0; ) {
    const piece = new Uint8Array(mostBytes);
    let [end, size] = [start, first.length];
    for (; end < lines.length && size + lines[end].length <= mostBytes; size += lines[end++].length) piece.set(lines[end], size);
    if (end === start) throw new Problem({ status: 422, detail: "a line is too long; put each address on a line of its own" });
    piece.set(first);
    yield { bytes: piece.subarray(0, size), linesLeftOut: start };
    start = end;
  }
}

const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
