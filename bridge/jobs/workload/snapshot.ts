import { type Client, inTransaction } from '../../postgres/connect/connection.js';
import { type History, lockHistory, readShapes, type SentShape, writeHistory } from '../../postgres/store/history.js';
import { findStatements, readStatements, type Statement, withoutStatements } from '../../postgres/store/statements.js';
import { burstsWith, outlookOf } from './rhythm.js';

export interface SeenStatement {
  readonly sql: string | null;
  readonly weight: number;
  /** Whether its rhythm says that it is about to run. */
  readonly isDue: boolean;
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
  return { queryId, seenAt: now, total, reset, weight, bursts: burstsWith(last, now) };
}

/** The weight of a statement that has not run since its history was written. */
export function resting(history: History, now: Date): Pick<SeenStatement, 'weight' | 'isDue'> {
  const { share, isDue } = outlookOf(history, now);
  return { weight: history.weight * Math.max(share, decay(history.seenAt, now)), isDue };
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
  function see(queryId: string, sql: string | null, { weight, isDue }: ReturnType<typeof resting>): void {
    const shapes = sent.get(queryId) ?? [];
    seen.push({ sql, weight: weight / tenantsOf(shapes), isDue, sent: shapes.map(({ shape }) => shape) });
  }
  for (const statement of await readStatements(client, source)) {
    const { queryId, sql, reset, total } = statement;
    const last = history.get(queryId);
    history.delete(queryId);
    const next = last?.reset === reset && last.total[0] === total[0] ? last : advanced(last, statement, now);
    see(queryId, sql, next === last ? resting(last, now) : { weight: next.weight, isDue: false });
    if (next !== last) changed.push(next);
  }
  // pg_stat_statements drops what is seldom called first.
  for (const [queryId, last] of history)
    if (sent.has(queryId) && +now - +last.seenAt > HALF_LIFE_MS / 2 && outlookOf(last, now).share > 0)
      see(queryId, null, resting(last, now));
  await writeHistory(client, changed);
  return seen;
}

/** Takes a snapshot of pg_stat_statements. */
export async function takeSnapshot(client: Client): Promise<{ statements: SeenStatement[]; obstacle?: string }> {
  const { source, obstacle } = await findStatements(client);
  if (obstacle) return { statements: [], obstacle: withoutStatements(obstacle) };
  return { statements: await inTransaction(client, '', () => snapshotOf(client, source)) };
}
