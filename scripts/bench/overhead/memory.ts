import { once } from 'node:events';
import { connect } from 'node:net';
import { encodeFrame, frameReader } from '../../../bridge/server/wire/frames.js';
import { memoryOf } from '../../pgbench.js';
import { recordRequests } from '../harness/requests.js';
import type { Bench } from './bench.js';

/** Where a request has the low bits of its first table's size. Changing them makes it a new one. */
const TUPLES_LOW_BITS = 18;

export async function memory({ client, sandbox, sidecar, statements, requests }: Bench): Promise<void> {
  const frames = await recordRequests(client, statements);
  const socket = connect(sandbox.environment.PG_BAYES_SOCKET);
  const read = frameReader();
  const sizes: string[] = [];
  for (let sent = 0; sent < requests; ) {
    const batch = frames.slice(0, requests - sent).map((frame) => {
      const body = Buffer.from(frame.body);
      if (sent++ % 10 === 0) body.writeUInt32BE(sent, TUPLES_LOW_BITS);
      return encodeFrame({ ...frame, body });
    });
    socket.write(Buffer.concat(batch));
    for (let left = batch.length; left > 0; ) left -= read((await once(socket, 'data'))[0]).length;
    if (sent >= ((sizes.length + 1) * requests) / 10) sizes.push(memoryOf(sidecar.pid).toFixed(0));
  }
  socket.destroy();
  console.log(`sidecar MB after each tenth of ${requests} requests, one in ten of them new: ${sizes.join(' ')}`);
}
