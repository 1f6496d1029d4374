import type { Client } from '../../../bridge/postgres/connect/connection.js';
import type { Frame } from '../../../bridge/server/wire/frames.js';
import { encodeReply } from '../../../bridge/server/wire/reply.js';
import { listen } from '../../../bridge/server/wire/socket.js';

/** The frames that a real planner sends for some statements. */
export async function recordRequests(client: Client, statements: readonly string[]): Promise<Frame[]> {
  const frames: Frame[] = [];
  await client.query('BEGIN');
  const { rows } = await client.query(`
    SELECT set_config('pg_bayes.socket', current_setting('pg_bayes.socket') || '2', true) AS path,
      current_setting('data_directory') AS data, set_config('pg_bayes.timeout', '10s', true), set_config('pg_bayes.mode', 'on', true),
      set_config('pg_bayes.adaptive', 'off', true)`);
  const recorder = await listen({
    path: rows[0].path,
    serverFile: rows[0].data,
    onError: console.error,
    respond(request) {
      frames.push({ ...request, body: Buffer.from(request.body) });
      return { ...request, body: encodeReply(1) };
    },
  });
  for (const sql of statements) await client.query(`EXPLAIN ${sql}`);
  await client.query('ROLLBACK');
  await recorder.stop();
  return frames;
}
