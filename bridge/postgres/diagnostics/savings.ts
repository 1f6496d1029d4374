import type { Client } from '../connect/connection.js';
import { callLibrary } from '../connect/library.js';

/** A row of bayes.savings. The three last times are null for a statement that stock has not run. */
export interface Saving {
  readonly id: string;
  readonly queryId: string | null;
  readonly role: string;
  readonly tables: readonly string[];
  readonly certainty: 'measured' | 'rough' | 'at least' | 'unknown';
  readonly modelRuns: number;
  readonly stockRuns: number;
  /** The mean of a run. */
  readonly modelMs: number | null;
  readonly stockMs: number | null;
  readonly savedMs: number | null;
  readonly lostMs: number | null;
  readonly marginMs: number | null;
}

export interface Savings {
  /** Over the statements that are known. */
  readonly savedMs: number;
  readonly lostMs: number;
  /** Of the difference between those two. */
  readonly marginMs: number;
  /** Of the time saved, what rests on fewer than four runs of stock's. */
  readonly roughMs: number;
  readonly known: number;
  readonly unknown: number;
  /** Those that have saved or lost the most, and then the unknown ones that take the most time. */
  readonly statements: readonly Saving[];
}

/** Rows are for one loop. */
export interface KeptNode {
  readonly depth: number;
  readonly method: string;
  readonly relation: string | null;
  readonly index: string | null;
  readonly estimatedRows: number;
  /** Null if the run's rows were not counted. */
  readonly actualRows: number | null;
  readonly loops: number | null;
}

export interface KeptPlan {
  readonly planner: 'model' | 'stock';
  readonly ranAt: Date;
  readonly isCancelled: boolean;
  readonly isCut: boolean;
  readonly nodes: readonly KeptNode[];
}

const LISTED = { known: 40, unknown: 10 };

function readRows(client: Client, id?: string): Promise<Saving[]> {
  return callLibrary(
    client,
    `SELECT id, queryid AS "queryId", role::text, ARRAY(SELECT DISTINCT unnest(tables)::text ORDER BY 1) AS tables, certainty,
       model_runs::float8 AS "modelRuns", stock_runs::float8 AS "stockRuns", model_ms AS "modelMs", stock_ms AS "stockMs",
       saved_ms AS "savedMs", lost_ms AS "lostMs", margin_ms AS "marginMs"
     FROM bayes.savings WHERE id = $1 OR $1 IS NULL
     ORDER BY saved_ms + lost_ms DESC, model_runs * model_ms DESC NULLS LAST, id`,
    [id],
  );
}

export const readSaving = async (client: Client, id: string) => (await readRows(client, id)).at(0);

export async function readSavings(client: Client): Promise<Savings> {
  const all = await readRows(client);
  const known = all.filter(({ certainty }) => certainty !== 'unknown');
  const unknown = all.filter(({ certainty }) => certainty === 'unknown');
  const sum = (part: (saving: Saving) => number | null) => known.reduce((total, one) => total + (part(one) ?? 0), 0);
  return {
    savedMs: sum(({ savedMs }) => savedMs),
    lostMs: sum(({ lostMs }) => lostMs),
    marginMs: Math.sqrt(sum(({ marginMs }) => (marginMs ?? 0) ** 2)),
    roughMs: sum(({ certainty, savedMs }) => (certainty === 'rough' ? savedMs : 0)),
    known: known.length,
    unknown: unknown.length,
    statements: [...known.slice(0, LISTED.known), ...unknown.slice(0, LISTED.unknown)],
  };
}

/** A plan that reads an excluded table or column is left out, since its row counts tell of them. */
export function readPlans(client: Client, id: string): Promise<KeptPlan[]> {
  return callLibrary(
    client,
    `SELECT planner, ran_at AS "ranAt", is_cancelled AS "isCancelled", is_cut AS "isCut",
       json_agg(json_build_object('depth', depth, 'method', method, 'relation', relation::text, 'index', index::text,
         'estimatedRows', estimated_rows, 'actualRows', actual_rows, 'loops', loops) ORDER BY node) AS nodes
     FROM bayes.plans($1) GROUP BY 1, 2, 3, 4
     HAVING bool_or(relation::oid IN (SELECT relation FROM bayes.hidden)) IS NOT TRUE`,
    [id],
  );
}

export async function countRows(client: Client, id: string): Promise<void> {
  await callLibrary(client, 'SELECT bayes.count_rows($1)', [id]);
}
