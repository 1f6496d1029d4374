import type { Client } from '../connect/connection.js';
import { isCancelled, reasonOf } from '../connect/errors.js';
import { beginRestricted, rollBack } from '../connect/user-code.js';
import { explain } from './explain.js';

/** Milliseconds with planning. A statement that writes, fails or passes the timeout has a problem instead. */
export interface Timed {
  readonly statement: string;
  stockMs?: number;
  bayesMs?: number;
  problem?: string;
}

const TIMEOUT = '60s';
/** Each way goes first once and last once, so that the cache favours neither. */
const TURNS = ['stockMs', 'bayesMs', 'bayesMs', 'stockMs'] as const;

/** Runs a statement in transactions that are read-only and rolled back, and keeps the best time of each way. */
export async function timeBothWays(client: Client, statement: string): Promise<Timed> {
  const timed: Timed = { statement };
  for (const way of TURNS) {
    if (timed[way] === Infinity) continue;
    await beginRestricted(client, null);
    await client.query(`SET LOCAL statement_timeout = '${TIMEOUT}'; SET LOCAL pg_bayes.mode = ${way === 'bayesMs'}`);
    await client.query('SET LOCAL pg_bayes.adaptive = off');
    try {
      const plan = await explain(client, statement, 'ANALYZE', 'TIMING OFF');
      timed[way] = Math.min(timed[way] ?? Infinity, plan['Planning Time'] + plan['Execution Time']);
    } catch (error) {
      if (!isCancelled(error)) return { statement, problem: reasonOf(error) };
      timed[way] ??= Infinity;
      timed.problem = `stopped after ${TIMEOUT}`;
    } finally {
      await rollBack(client);
    }
  }
  return timed;
}
