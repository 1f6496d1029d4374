import type { Readable } from 'node:stream';
import { to as copyTo } from 'pg-copy-streams';
import QueryStream from 'pg-query-stream';
import type { Rows } from '../../../planner/model/schema.js';
import type { Client } from '../connect/connection.js';

const CURSOR_ROWS = 5000;
const COPY_BYTES = 2 ** 18;
const AS_TEXT = { getTypeParser: () => (cell: string) => cell };
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** A stream may never hear of a lost connection, and would then wait for ever. */
async function* chunksOf<T>(client: Client, stream: Readable): AsyncIterable<T> {
  const abort = (error: Error) => stream.emit('error', error);
  client.once('error', abort);
  try {
    yield* stream;
  } finally {
    client.off('error', abort);
  }
}

/** Reads through a cursor. Parameters stay out of pg_stat_activity and the server's log of errors. */
export async function* cursorRows(client: Client, sql: string, values: unknown[] = []): Rows {
  const stream = client.query(
    new QueryStream(sql, values, { rowMode: 'array', types: AS_TEXT, batchSize: CURSOR_ROWS }),
  );
  for await (const first of chunksOf<(string | null)[]>(client, stream)) {
    const batch = [first];
    while (stream.readableLength > 0) batch.push(stream.read());
    yield batch;
  }
}

function cellsOf(line: string): (string | null)[] {
  const cells: (string | null)[] = line.split('\t');
  if (!line.includes('\\')) return cells;
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i] as string;
    if (cell === '\\N') cells[i] = null;
    else if (cell.includes('\\')) cells[i] = cell.replace(/\\(.)/gs, (_, letter) => ESCAPES[letter] ?? letter);
  }
  return cells;
}

/** COPY is quicker for a table's whole sample (see docs/benchmarks.md), but takes no parameters. */
export async function* copiedRows(client: Client, sql: string): Rows {
  const stream = client.query(copyTo(`COPY (${sql}) TO STDOUT`, { highWaterMark: COPY_BYTES }));
  let partial = '';
  for await (const text of chunksOf<string>(client, stream.setEncoding('utf8'))) {
    const lines = (partial + text).split('\n');
    partial = lines.pop() as string;
    yield lines.map(cellsOf);
  }
}
