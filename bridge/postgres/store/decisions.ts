import type { Doubt } from '../../../planner/model/doubts.js';
import type { Client } from '../connect/connection.js';
import { callLibrary } from '../connect/library.js';

/** A row of bayes.decisions: one statement, as one role runs it. */
export interface Decision {
  readonly id: string;
  /** Null where PostgreSQL gives the statement none. */
  readonly queryId: string | null;
  readonly role: string;
  readonly tables: readonly string[];
  readonly planner: 'model' | 'stock';
  readonly reason: string;
  readonly figures: string;
  readonly isOnTrial: boolean;
  /** Trials in a row that have kept its planner. */
  readonly repeats: number;
  /** The last model that planned it. */
  readonly model: number | null;
  readonly calls: number;
  readonly totalMs: number;
}

export interface DecisionFilter {
  readonly queryId?: string;
  readonly planner?: Decision['planner'];
}

/** Those that have taken the most time come first. */
export function readDecisions(client: Client, { queryId, planner }: DecisionFilter = {}): Promise<Decision[]> {
  return callLibrary(
    client,
    `SELECT id, queryid AS "queryId", role::text, ARRAY(SELECT DISTINCT unnest(tables)::text ORDER BY 1) AS tables,
       planner, reason, figures, is_on_trial AS "isOnTrial", repeats, model, (model_calls + stock_calls)::float8 AS calls,
       coalesce(model_calls * (model_planning_ms + model_running_ms), 0)
         + coalesce(stock_calls * (stock_planning_ms + stock_running_ms), 0) AS "totalMs"
     FROM bayes.decisions WHERE (queryid = $1 OR $1 IS NULL) AND (planner = $2 OR $2 IS NULL) ORDER BY "totalMs" DESC, id`,
    [queryId, planner],
  );
}

/** Whether the model's plan lost, rather than its having nothing to gain. */
export const wasSlower = ({ reason }: Decision) => reason === 'slower' || reason === 'cancelled';

export async function retryDecisions(client: Client, decisions: readonly Decision[]): Promise<void> {
  await callLibrary(client, 'SELECT bayes.retry(id) FROM unnest($1::int8[]) id', [decisions.map(({ id }) => id)]);
}

/** The server does not read bayes.pins itself. */
export async function applyPins(client: Client): Promise<void> {
  await callLibrary(client, 'SELECT bayes.set_pins(ARRAY(SELECT queryid FROM bayes.pins))');
}

export async function setPin(client: Client, queryId: string, isPinned: boolean): Promise<void> {
  await client.query(
    isPinned
      ? 'INSERT INTO bayes.pins (queryid) VALUES ($1) ON CONFLICT DO NOTHING'
      : 'DELETE FROM bayes.pins WHERE queryid = $1',
    [queryId],
  );
  await applyPins(client);
}

export async function saveDecisions(client: Client): Promise<void> {
  await callLibrary(client, 'SELECT bayes.save_decisions()');
}

/** A request is checked against each, so only the worst are used. */
const MAX_DOUBTS = 64;

/** The estimates of one model that runs have shown to be far off. */
export async function readDoubts(client: Client, model: number): Promise<Doubt[]> {
  const rows = await callLibrary<{ tables: number[]; columns: number[]; isJoin: boolean; ratio: number }>(
    client,
    `SELECT relations::oid[] AS tables, attnums AS columns, is_join AS "isJoin", max(ratio) AS ratio
     FROM bayes.doubt_records() WHERE model = $1 GROUP BY 1, 2, 3 ORDER BY max(abs(ln(ratio))) DESC LIMIT ${MAX_DOUBTS}`,
    [model],
  );
  return rows.map(({ tables, columns, isJoin, ratio }) => ({
    parts: isJoin
      ? tables.map((table, i) => ({ table, columns: [columns[i]], isJoin }))
      : [{ table: tables[0], columns, isJoin }],
    ratio,
  }));
}
