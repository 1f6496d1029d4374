import { type Client, inTransaction } from '../../postgres/connect/connection.js';
import {
  excludeStatement,
  includeStatement,
  isStatementExcluded,
  readExcludedStatements,
  readExclusions,
} from '../../postgres/store/exclusions.js';
import { type History, lockHistory, readShapes, type SentShape, writeHistory } from '../../postgres/store/history.js';
import {
  findStatements,
  readStatements,
  type Statement,
  type Tally,
  withoutStatements,
} from '../../postgres/store/statements.js';
import { ENOUGH_CALLS, isNoBetter, whySlower } from './guard.js';

export interface SeenStatement {
  readonly sql: string | null;
  readonly weight: number;
  /** Its query levels, as the hooks sent them. */
  readonly sent: readonly SentShape['shape'][];
}

const HALF_LIFE_MS = 24 * 3_600_000;
const NONE: Tally = [0, 0, 0];

export const decay = (from: Date, to: Date) => 2 ** (-Math.max(0, +to - +from) / HALF_LIFE_MS);

const plus = (a: Tally, b: Tally, sign = 1): Tally => [a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2]];

/** Adds the calls since the last snapshot. A call weighs 1, and 1 more for each of its milliseconds. */
export function advanced(
  last: History | undefined,
  { queryId, total, reset }: Statement,
  version: number,
  now: Date,
): History {
  // Counters that fell were reset or evicted, and count from then.
  const isContinued = last?.reset === reset && total[0] >= last.total[0] && total[1] >= 0.999 * last.total[1];
  const added = isContinued ? plus(total, last.total, -1) : total;
  const weight = (last ? last.weight * decay(last.seenAt, now) : 0) + added[0] + Math.max(0, added[1]);
  const { since = NONE, before = NONE } = last ?? {};
  const tallies =
    last?.version === version
      ? { since: plus(since, added), before }
      : { since: added, before: since[0] >= ENOUGH_CALLS ? since : before };
  return { queryId, seenAt: now, total, reset, weight, version, ...tallies };
}

/** Lets the guard judge a statement's new calls, and returns its history from now on. */
async function judged(client: Client, history: History, isExcludedByGuard: boolean): Promise<History> {
  const { queryId } = history;
  if (isExcludedByGuard && isNoBetter(history)) await includeStatement(client, { queryId });
  const reason = whySlower(history);
  if (!reason) return history;
  await excludeStatement(client, { queryId }, reason, true);
  // The slow calls become the measure, so that undoing the exclusion does not bring it back.
  return { ...history, version: 0, before: history.since, since: NONE };
}

/** Statements on tables of the same names in several schemas may share a queryid, and so its counters. */
function tenantsOf(shapes: readonly { names: string }[]): number {
  const counts = new Map<string, number>();
  for (const { names } of shapes) counts.set(names, (counts.get(names) ?? 0) + 1);
  return Math.max(1, ...counts.values());
}

async function snapshotOf(client: Client, source: string | undefined): Promise<SeenStatement[]> {
  const history = await lockHistory(client);
  const excluded = await readExcludedStatements(client);
  const byGuard = new Set((await readExclusions(client)).flatMap((one) => (one.byGuard ? one.queryId : [])));
  const sent = new Map<string, Awaited<ReturnType<typeof readShapes>>>();
  for (const shape of await readShapes(client))
    if (!sent.get(shape.queryId)?.push(shape)) sent.set(shape.queryId, [shape]);
  const versionOf = ({ queryId, shape, version }: SentShape) =>
    isStatementExcluded(
      excluded,
      BigInt(queryId),
      shape.scans.map(({ table }) => table),
    )
      ? 0
      : version;

  const now = new Date();
  const changed: History[] = [];
  const seen: SeenStatement[] = [];
  for (const statement of await readStatements(client, source)) {
    const { queryId, sql } = statement;
    const [last, shapes = []] = [history.get(queryId), sent.get(queryId)];
    const next = advanced(last, statement, Math.max(0, ...shapes.map(versionOf)), now);
    seen.push({ sql, weight: next.weight / tenantsOf(shapes), sent: shapes.map(({ shape }) => shape) });
    if (last?.reset !== next.reset || last.total[0] !== next.total[0])
      changed.push(await judged(client, next, byGuard.has(queryId)));
  }
  await writeHistory(client, changed);
  return seen;
}

/** Takes a snapshot of pg_stat_statements, and lets the guard judge what it shows. */
export async function takeSnapshot(client: Client): Promise<{ statements: SeenStatement[]; obstacle?: string }> {
  const { source, obstacle } = await findStatements(client);
  if (obstacle) return { statements: [], obstacle: withoutStatements(obstacle) };
  return { statements: await inTransaction(client, '', () => snapshotOf(client, source)) };
}
