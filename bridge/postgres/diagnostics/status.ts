import type { Client } from '../connect/connection.js';
import { nameTables } from '../connect/search-path.js';
import { readDecisions } from '../store/decisions.js';
import { readLeftToStock } from '../store/exclusions.js';
import { sidecarModel } from '../store/models.js';
import { readSetAside } from '../store/set-aside.js';
import { readSavings } from './savings.js';

interface OutcomeRow {
  readonly outcome: string;
  readonly statements: number;
}

interface TableRow {
  readonly kind: string | null;
  readonly rows: number;
  readonly bytes: number | null;
  readonly ageSeconds: number | null;
}

interface FactorRow {
  readonly kind: string;
  readonly columns: string[];
  readonly bytes: number;
  readonly hitRate: number | null;
  readonly workSaved: number;
}

interface RebuildRow {
  readonly id: string;
  readonly state: string;
  readonly requestedAt: Date;
  readonly version: number | null;
  readonly message: string | null;
}

const SHOWN_DECISIONS = 10;

/** How many statements each reason covers, and those that take the most time. */
async function summarizeDecisions(client: Client) {
  const all = await readDecisions(client);
  const counts = new Map<string, { planner: string; reason: string; statements: number }>();
  for (const { planner, reason } of all)
    counts.set(reason, { planner, reason, statements: (counts.get(reason)?.statements ?? 0) + 1 });
  return { counts: [...counts.values()], costliest: all.slice(0, SHOWN_DECISIONS) };
}

/** Everything that the views of schema bayes show. */
export async function readStatus(client: Client) {
  const rowsOf = async <T>(sql: string): Promise<T[]> => (await client.query(sql)).rows;
  async function byTable<T>(sql: string) {
    const rows = await rowsOf<T & { id: number }>(`SELECT relation::oid AS id, ${sql}`);
    const names = await nameTables(
      client,
      rows.map(({ id }) => id),
    );
    return rows.map(({ id: _, ...row }, i) => ({ table: names[i], ...row }));
  }
  const factors =
    await byTable<FactorRow>(`kind, columns, bytes::float8, hit_rate AS "hitRate", work_saved AS "workSaved"
    FROM bayes.factors ORDER BY hits DESC, relation::text, factor`);
  const total = (field: 'bytes' | 'workSaved') => factors.reduce((sum, factor) => sum + factor[field], 0);
  return {
    model: await sidecarModel(client),
    statements: await rowsOf<OutcomeRow>('SELECT outcome, statements::float8 FROM bayes.activity'),
    tables: await byTable<TableRow>(
      'kind, rows, bytes, extract(epoch FROM age)::float8 AS "ageSeconds" FROM bayes.tables ORDER BY relation::text',
    ),
    factors,
    factorBytes: total('bytes'),
    /** The share of inference's work that the factors have saved, or null if there has been none. */
    workSaved: factors.some(({ hitRate }) => hitRate !== null) ? total('workSaved') : null,
    rebuilds: await rowsOf<RebuildRow>(
      'SELECT id, state, requested_at AS "requestedAt", version, message FROM bayes.rebuilds ORDER BY id DESC LIMIT 5',
    ),
    setAside: await readSetAside(client),
    exclusions: await readLeftToStock(client),
    savings: await readSavings(client),
    decisions: await summarizeDecisions(client),
  };
}

export type Status = Awaited<ReturnType<typeof readStatus>>;
