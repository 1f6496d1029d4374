import { type Client, inTransaction } from '../../postgres/connect/connection.js';
import { type History, lockHistory, readShapes, type SentShape, writeHistory } from '../../postgres/store/history.js';
import { findStatements, readStatements, type Statement, withoutStatements } from '../../postgres/store/statements.js';

export interface SeenStatement {
  readonly sql: string | null;
  readonly weight: number;
  /** Its query levels, as the hooks sent them. */
  readonly sent: readonly SentShape['shape'][];
}

const HALF_LIFE_MS = 24 * 3_600_000;

export const decay = (from: Date, to: Date) => 2 ** (-Math.max(0, +to - +from) / HALF_LIFE_MS);

/** Adds the calls since the last snapshot. A call weighs 1, and 1 more for each of its milliseconds. */
export function advanced(last: History | undefined, { queryId, total, reset }: Statement, now: Date): History {
  // Counters that fell were reset or evicted, and count from then.
  const isContinued = last?.reset === reset && total[0] >= last.total[0] && total[1] >= 0.999 * last.total[1];
  const [calls, ms] = isContinued ? [total[0] - last.total[0], total[1] - last.total[1]] : total;
  const weight = (last ? last.weight * decay(last.seenAt, now) : 0) + calls + Math.max(0, ms);
  return { queryId, seenAt: now, total, reset, weight };
}

/** Statements on tables of the same names in several schemas may share a queryid, and so its counters. */
function tenantsOf(shapes: readonly { names: string }[]): number {
  const counts = new Map<string, number>();
  for (const { names } of shapes) counts.set(names, (counts.get(names) ?? 0) + 1);
  return Math.max(1, ...counts.values());
}

async function snapshotOf(client: Client, source: string | undefined): Promise<SeenStatement[]> {
  const history = await lockHistory(client);
  const sent = new Map<string, Awaited<ReturnType<typeof readShapes>>>();
  for (const shape of await readShapes(client))
    if (!sent.get(shape.queryId)?.push(shape)) sent.set(shape.queryId, [shape]);

  const now = new Date();
  const changed: History[] = [];
  const seen: SeenStatement[] = [];
  for (const statement of await readStatements(client, source)) {
    const { queryId, sql } = statement;
    const [last, shapes = []] = [history.get(queryId), sent.get(queryId)];
    const next = advanced(last, statement, now);
    seen.push({ sql, weight: next.weight / tenantsOf(shapes), sent: shapes.map(({ shape }) => shape) });
    if (last?.reset !== next.reset || last.total[0] !== next.total[0]) changed.push(next);
  }
  await writeHistory(client, changed);
  return seen;
}

/** Takes a snapshot of pg_stat_statements. */
export async function takeSnapshot(client: Client): Promise<{ statements: SeenStatement[]; obstacle?: string }> {
  const { source, obstacle } = await findStatements(client);
  if (obstacle) return { statements: [], obstacle: withoutStatements(obstacle) };
  return { statements: await inTransaction(client, '', () => snapshotOf(client, source)) };
}
