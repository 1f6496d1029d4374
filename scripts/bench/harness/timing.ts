import { createHash } from 'node:crypto';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { isCancelled, reasonOf } from '../../../bridge/postgres/connect/errors.js';
import { explain, type PlanNode } from '../../../bridge/postgres/diagnostics/explain.js';
import { lastOutcome } from '../../session.js';
import { acting, type Contender } from './contenders.js';
import { joinErrors } from './plan-errors.js';

export interface Timing {
  readonly planningMs: number;
  /** The best of the runs; the timeout if it was stopped. */
  readonly executionMs: number;
  readonly timedOut: boolean;
  /** pg_bayes.last_outcome. */
  readonly outcome: string;
  /** A digest of the plan's nodes, tables and indexes. */
  readonly plan: string;
  /** A digest of the rows in any order, their number, and the first. */
  readonly result?: { readonly digest: string; readonly rows: number; readonly first?: unknown[] };
  readonly error?: string;
  /** The q-error of each join of its plan, where that was run once more to count rows. */
  readonly joinErrors?: readonly number[];
}

/** A run shorter than this is repeated, which also warms what it reads. */
const REPEAT_BELOW_MS = 500;
const RUNS = 3;
/** A run shorter than this is followed by one that counts the rows of each join. */
const COUNTED_MS = 5000;

const digestOf = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 16);
const planShape = (plan: PlanNode): string =>
  `${plan['Node Type']} ${plan.Alias} ${plan['Index Name']} (${plan.Plans?.map(planShape)})`;

async function countJoins(client: Client): Promise<number[] | undefined> {
  try {
    return joinErrors((await explain(client, 'EXECUTE timed', 'ANALYZE', 'TIMING OFF')).Plan);
  } catch (error) {
    if (isCancelled(error)) return undefined;
    throw error;
  }
}

/** Plans a statement once, on the first sight of its constants, and then runs that very plan. */
export function timeQuery(contender: Contender, sql: string, runs = RUNS): Promise<Timing> {
  return acting(contender, async (client) => {
    let timing: Timing = { planningMs: 0, executionMs: Infinity, timedOut: false, outcome: '', plan: '' };
    let start = performance.now();
    try {
      // The extended protocol refuses a second statement.
      await client.query({ text: `PREPARE timed AS ${sql}`, queryMode: 'extended' } as { text: string });
      const [explained] = (await client.query('EXPLAIN (FORMAT JSON, SUMMARY) EXECUTE timed')).rows[0]['QUERY PLAN'];
      const outcome = await lastOutcome(client);
      timing = {
        ...timing,
        planningMs: explained['Planning Time'],
        outcome,
        plan: digestOf(planShape(explained.Plan)),
      };

      for (let run = 0; run < runs && (run === 0 || timing.executionMs < REPEAT_BELOW_MS); run++) {
        start = performance.now();
        const { rows } = await client.query({ text: 'EXECUTE timed', rowMode: 'array' });
        const executionMs = Math.min(timing.executionMs, performance.now() - start);
        const digest = digestOf(
          rows
            .map((row) => JSON.stringify(row))
            .sort()
            .join(),
        );
        timing = { ...timing, executionMs, result: { digest, rows: rows.length, first: rows[0] } };
      }
      return timing.executionMs > COUNTED_MS ? timing : { ...timing, joinErrors: await countJoins(client) };
    } catch (error) {
      const timedOut = isCancelled(error);
      return {
        ...timing,
        executionMs: timedOut ? performance.now() - start : 0,
        timedOut,
        error: timedOut ? undefined : reasonOf(error),
      };
    }
  });
}
