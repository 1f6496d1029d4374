import { once } from 'node:events';
import { connect } from 'node:net';
import { ASK_MODEL_VERSION, encodeFrame, PROTOCOL_VERSION } from './frames.js';

const CONNECTIONS = 200;
const ROUND_TRIPS = 10;
const MAX_MS = 300;
const REQUEST = { version: PROTOCOL_VERSION, kind: ASK_MODEL_VERSION, database: 0, body: Buffer.alloc(0) };

async function askAndHangUp(path: string): Promise<void> {
  let id = 0;
  const ask = () => (++id <= ROUND_TRIPS ? socket.write(encodeFrame({ ...REQUEST, id })) : socket.destroy());
  const socket = connect(path, ask).on('data', ask);
  await once(socket, 'close');
}

/** Asks the sidecar for the model of no database until V8 has compiled the way of a request through Node's sockets. */
export async function warmUpSocket(path: string): Promise<void> {
  const deadline = performance.now() + MAX_MS;
  // A sidecar that may not connect to its own socket is only slower to start with.
  for (let i = 0; i < CONNECTIONS && performance.now() < deadline; i++) await askAndHangUp(path).catch(() => {});
}
