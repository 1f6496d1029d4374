import type { Readable } from 'node:stream';
import { to as copyTo } from 'pg-copy-streams';
import QueryStream from 'pg-query-stream';
import type { Rows } from '../../../planner/model/schema.js';
import type { Client } from '../connect/connection.js';
import { type CellForm, cellOf, copiedLines } from './cells.js';

const CURSOR_ROWS = 5000;
const COPY_BYTES = 2 ** 18;
const AS_TEXT = { getTypeParser: () => (cell: string) => cell };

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
export async function* cursorRows(
  client: Client,
  sql: string,
  forms: readonly CellForm[],
  values: unknown[] = [],
): Rows {
  const stream = client.query(
    new QueryStream(sql, values, { rowMode: 'array', types: AS_TEXT, batchSize: CURSOR_ROWS }),
  );
  for await (const first of chunksOf<(string | null)[]>(client, stream)) {
    const batch = [first];
    while (stream.readableLength > 0) batch.push(stream.read());
    yield batch.map((row) => row.map((text, i) => cellOf(text, forms[i])));
  }
}

/** COPY is quicker for a table's whole sample (see docs/benchmarks.md), but takes no parameters. */
export async function* copiedRows(client: Client, sql: string, forms: readonly CellForm[]): Rows {
  const stream = client.query(copyTo(`COPY (${sql}) TO STDOUT`, { highWaterMark: COPY_BYTES }));
  let partial: Buffer[] = [];
  for await (const chunk of chunksOf<Buffer>(client, stream)) {
    const end = chunk.lastIndexOf('\n') + 1;
    if (end > 0) {
      yield copiedLines(Buffer.concat([...partial, chunk.subarray(0, end)]), forms);
      partial = [];
    }
    partial.push(chunk.subarray(end));
  }
}
