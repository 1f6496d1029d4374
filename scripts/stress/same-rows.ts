import { createHash } from 'node:crypto';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { isCancelled, reasonOf } from '../../bridge/postgres/connect/errors.js';
import { lastOutcome, variesUnderStock } from '../session.js';

export type Verdict = 'not planned by the model' | 'same' | 'too slow' | 'varies under stock too' | 'different';

interface Result {
  /** A digest of the rows in any order, or the error. Missing after a timeout. */
  readonly rows?: string;
  readonly outcome?: string;
}

async function runUnder(client: Client, sql: string, settings: Record<string, string>): Promise<Result> {
  await client.query('BEGIN READ ONLY');
  try {
    await client.query('SELECT set_config(key, value, true) FROM json_each_text($1)', [settings]);
    const { rows } = await client.query({ text: sql, rowMode: 'array', types: { getTypeParser: () => String } });
    const lines = rows.map((row) => JSON.stringify(row)).sort();
    return { rows: createHash('sha256').update(lines.join()).digest('hex'), outcome: await lastOutcome(client) };
  } catch (error) {
    return isCancelled(error) ? {} : { rows: reasonOf(error) };
  } finally {
    await client.query('ROLLBACK');
  }
}

/** Runs a query with the model and under stock. An error of the model's run is excused only if stock can make it too. */
export async function compareWithStock(client: Client, sql: string): Promise<Verdict> {
  const model = await runUnder(client, sql, {});
  const stock = await runUnder(client, sql, { 'pg_bayes.mode': 'off' });
  if (model.rows === undefined || stock.rows === undefined) return 'too slow';
  if (model.outcome === 'bad reply') return 'different';
  if (model.rows === stock.rows) return model.outcome === 'answered' ? 'same' : 'not planned by the model';
  const varies = await variesUnderStock(async (settings) => {
    const other = await runUnder(client, sql, settings);
    return model.outcome && other.outcome ? other.rows !== stock.rows : other.rows === model.rows;
  });
  return varies ? 'varies under stock too' : 'different';
}

/** Prints the queries that need a look and then the counts. Fails if any is different. */
export async function compareAll(client: Client, queries: readonly { id: string; sql: string }[]): Promise<void> {
  const counts = new Map<Verdict, number>();
  for (const { id, sql } of queries) {
    const verdict = await compareWithStock(client, sql);
    counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
    if (verdict !== 'same' && verdict !== 'not planned by the model') console.log(`${verdict}: ${id}`);
  }
  console.log(`${queries.length} queries: ${[...counts].map(([verdict, count]) => `${count} ${verdict}`).join(', ')}`);
  if (counts.has('different')) throw new Error('some queries gave other rows with the model than under stock.');
}
