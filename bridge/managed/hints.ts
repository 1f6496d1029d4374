import { createEstimator, type Estimator } from '../../planner/estimate/estimator.js';
import { scansOf } from '../../planner/estimate/joins/join-graph.js';
import { shapeOfQuery } from '../../planner/model/workload.js';
import type { Client } from '../postgres/connect/connection.js';
import { restoreSearchPath } from '../postgres/connect/search-path.js';
import { inRestricted } from '../postgres/connect/user-code.js';
import { type ExplainedJoin, explainJoins, stockRows } from '../postgres/diagnostics/plan-joins.js';
import type { PlainDatabase } from './local-model.js';

export interface Hint {
  readonly relations: readonly string[];
  readonly rows: number;
}

/** Hints stand in a comment, which no quoting keeps open. */
const canBeHinted = (alias: string) => !/\*\/|\/\*/.test(alias);
const hintName = (alias: string) => (/^[a-z_][a-z0-9_]*$/.test(alias) ? alias : `"${alias.replaceAll('"', '""')}"`);

/** A hint replaces PostgreSQL's whole estimate, so a sub-join with a condition that nobody can size gets none. */
async function hintsFor(client: Client, estimator: Estimator, { query, scans, rest }: ExplainedJoin): Promise<Hint[]> {
  const { judged, links, logSelectivities } = estimator.answer(query);
  const sizes: number[] = [];
  for (const [i, scan] of scans.entries()) {
    const others = scan.conditions.filter((_, filter) => !judged[i][filter]);
    // A condition on a sub-query cannot be planned alone.
    sizes.push(await inRestricted(client, scan.table.id, () => stockRows(client, scan, others)).catch(() => NaN));
  }
  const setOf = (places: readonly number[]) => places.reduce((set, scan) => set | (1 << scan), 0);
  const mentions = rest.map((text) =>
    setOf([...scans.keys()].filter((i) => text.includes(`${hintName(scans[i].alias)}.`))),
  );
  const isAccounted = (subjoin: number) =>
    mentions.every((set) => (set & (set - 1)) === 0 || (set & subjoin) !== set) &&
    query.equalities.every((columns, equality) => {
      const present = subjoin & setOf(columns.map(({ scan }) => scan));
      return (
        (present & (present - 1)) === 0 ||
        links.some((link) => link.equality === equality && (link.scans & present) === present)
      );
    });

  return [...logSelectivities].flatMap(([subjoin, log]) => {
    const places = scansOf(subjoin);
    const rows = Math.max(1, Math.round(places.reduce((product, scan) => product * sizes[scan], Math.exp(log))));
    const relations = places.map((scan) => scans[scan].alias).sort();
    return places.length > 1 && isAccounted(subjoin) && !Number.isNaN(rows) && relations.every(canBeHinted)
      ? { relations, rows }
      : [];
  });
}

/** The model's row counts for the statement's inner joins. The statement is planned, and never run. */
export async function rowHints({ client, catalog, modelFor }: PlainDatabase, sql: string): Promise<Hint[]> {
  await restoreSearchPath(client);
  const joins = await explainJoins(client, sql, [...catalog.tables.values()]);
  if (joins.length === 0) return [];
  const model = await modelFor(joins.map(({ query }) => ({ shape: shapeOfQuery(query), weight: 1 })));
  const estimator = createEstimator(model);
  const found: Hint[] = [];
  for (const join of joins) found.push(...(await hintsFor(client, estimator, join)));
  return found;
}

/** The comment that pg_hint_plan reads. It is empty if there is no hint. */
export function hintComment(hints: readonly Hint[]): string {
  const lines = hints.map(({ relations, rows }) => `  Rows(${relations.map(hintName).join(' ')} #${rows})`);
  return hints.length > 0 ? ['/*+', ...lines, '*/'].join('\n') : '';
}
