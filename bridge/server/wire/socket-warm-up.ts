import { once } from 'node:events';
import { connect } from 'node:net';
import { ASK_MODEL_VERSION, encodeFrame, PROTOCOL_VERSION } from './frames.js';

const ROUND_TRIPS = 2000;
const MAX_MS = 300;

/** Asks the sidecar for the model of no database until V8 has optimized the way of a request through Node's streams. */
export async function warmUpSocket(path: string): Promise<void> {
  const request = { version: PROTOCOL_VERSION, kind: ASK_MODEL_VERSION, database: 0, body: Buffer.alloc(0) };
  const deadline = performance.now() + MAX_MS;
  let id = 0;
  const ask = () =>
    ++id <= ROUND_TRIPS && performance.now() < deadline
      ? socket.write(encodeFrame({ ...request, id }))
      : socket.destroy();
  const socket = connect(path, ask).on('data', ask);
  // A sidecar that may not connect to its own socket is only slower to start with.
  await once(socket, 'close').catch(() => {});
}
