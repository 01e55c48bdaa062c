// Speaks the protocol with no sbpjac library: finds a standing viscous shock, u = -tanh(2 x), by
// Newton's method, and then fetches the diagonal blocks of its Jacobian.
//
//     npm ci --ignore-scripts && node newton.mjs ipc:///tmp/demo.sock
import { readFileSync } from "node:fs";
import { decode, encode } from "@msgpack/msgpack";
import { Request } from "zeromq";

const endpoint = process.argv[2] ?? process.env.SBPJAC_ENDPOINT;
if (!endpoint) throw new Error("give the daemon's endpoint, such as ipc:///tmp/demo.sock");
// ZeroMQ waits for ever for a daemon that is not there, unless it has a time-out.
const socket = new Request({ receiveTimeout: 60_000, linger: 0 });
socket.connect(endpoint);

async function call(op, keys) {
  await socket.send(encode({ op, ...keys }));
  const [frame] = await socket.receive();
  const reply = decode(frame);
  if (!reply.ok) throw new Error(`${reply.error.code}: ${reply.error.message}`);
  return reply;
}

// An array's bytes may lie at any alignment, so they are copied before they are read as doubles.
const unpack = ({ data }) => new Float64Array(new Uint8Array(data).buffer);
const pack = (x) => ({ dtype: "f8", shape: [x.length], data: new Uint8Array(x.buffer) });
const largest = (x) => x.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

const shock = JSON.parse(readFileSync(new URL("shock.json", import.meta.url)));
const { problem } = await call("open", { case: shock });
try {
  let u = unpack((await call("initial", { problem })).u);
  for (let step = 0; ; step++) {
    const { residual } = await call("residual", { problem, u: pack(u) });
    const norm = largest(unpack(residual));
    console.log("residual", norm);
    if (norm < 1e-11) break;
    if (step === 20) throw new Error("no convergence");
    const change = unpack((await call("solve", { problem, u: pack(u), b: residual })).result);
    u = u.map((value, i) => value - change[i]);
  }
  const x = unpack((await call("mesh", { problem })).coordinates);
  console.log("error", largest(u.map((value, i) => value + Math.tanh(2 * x[i]))));

  // A reply holds one page, and `next` is the element that starts the following one.
  const pages = [];
  for (let first = 0; first !== null; ) {
    const page = await call("blocks", { problem, u: pack(u), first });
    pages.push(unpack(page.values));
    first = page.next;
  }
  console.log("values", pages.reduce((count, page) => count + page.length, 0));
  console.log("first_entry", pages[0][0]);
} finally {
  await call("close", { problem });
}
