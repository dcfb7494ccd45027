// Checks the default scheme from a body that is already parsed, as Mercury's receivers do.
import { createHmac, timingSafeEqual } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

function verify(headers, payload) {
  const expected = createHmac("sha256", process.env.WEBHOOK_SECRET).update(JSON.stringify(payload)).digest();
  const given = Buffer.from(headers["x-mercury-signature"] ?? "", "hex");
  return given.length === expected.length && timingSafeEqual(given, expected);
}

const server = createServer(async (request, response) => {
  const payload = await json(request).catch(() => null);
  if (!verify(request.headers, payload)) return response.writeHead(401).end();
  console.log(payload.id);
  response.writeHead(204).end();
}).listen(process.env.PORT, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
