/* Sets stock's estimate beside the model's, for each scan and join of the plan that stock picks for some values. */

import pg from 'pg';
import type { Estimator } from '../../../planner/estimate/estimator.js';
import { scansOf } from '../../../planner/estimate/joins/join-graph.js';
import { misjudgment, subjoinRows } from '../../../planner/explain/fill/most-misjudged.js';
import { type Filling, filledQuery } from '../../../planner/explain/fill/template.js';
import type { Model } from '../../../planner/model/model.js';
import type { Answer, Query, ScanSet } from '../../../planner/model/query.js';
import { VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../../postgres/connect/connection.js';
import type { PlanNode } from '../../postgres/diagnostics/explain.js';
import { type OpenStatement, plannedRowsOf } from '../../postgres/diagnostics/generic-plan.js';
import { tableSql } from '../../postgres/rows/table-sql.js';
import { type Level, planOf } from './levels.js';
import { withLiterals } from './statement-text.js';

export interface Assessor {
  readonly client: Client;
  readonly tables: readonly CatalogTable[];
  readonly model: Model;
  readonly estimator: Estimator;
}

/** The rows of one sub-join, under the filters that the model can judge. */
export interface Claim {
  readonly level: Level;
  readonly subjoin: ScanSet;
  /** The level, filled. */
  readonly query: Query;
  /** `FROM ... WHERE ...`, with and without the filters. */
  readonly from: string;
  readonly unfiltered: string;
  readonly stockRows: number;
  readonly modelRows: number;
  readonly factor: number;
}

export interface Trial {
  /** By parameter, as text. */
  readonly values: ReadonlyMap<number, string>;
  readonly claims: readonly Claim[];
}

/** The server turns the model's numbers back into dates and labels. One statement each keeps its statistics small. */
async function asText(client: Client, filling: Filling): Promise<Map<number, string>> {
  const texts = new Map([...filling].map(([parameter, { value }]) => [parameter, `${value}`]));
  const literals = [...filling].flatMap(([parameter, { value, column }]) => {
    const kind = VALUE_KINDS[column.kind];
    const isPlain = kind.form !== 'number' || typeof value !== 'number' || column.kind === 'number';
    return isPlain
      ? []
      : { parameter, sql: `SELECT ${OWN_STATEMENT} (${kind.literal(value, column.type)})::text AS text` };
  });
  const results = literals.length > 0 ? [await client.query(literals.map(({ sql }) => sql).join(';'))].flat() : [];
  for (const [i, { parameter }] of literals.entries()) texts.set(parameter, results[i].rows[0].text);
  return texts;
}

function literalOf(text: string, type: string): string {
  const literal = pg.escapeLiteral(text).trim();
  return type.endsWith('[]') ? `(ARRAY[${literal}]::${type})` : `(${literal}::${type})`;
}

/** For each node: the aliases that it has read. */
function aliasSets(node: PlanNode, found: string[][] = []): string[][] {
  const inputs = (node.Plans ?? []).flatMap((child) => {
    const own = aliasSets(child, found).at(-1) as string[];
    return /^(Outer|Inner)$/.test(child['Parent Relationship'] as string) ? own : [];
  });
  found.push(node.Alias ? [node.Alias as string] : inputs);
  return found;
}

function joinConditions({ template, scans }: Level, { links }: Answer, subjoin: ScanSet): string[] {
  return links.flatMap((link) => {
    const names = template.equalities[link.equality]
      .filter(
        ({ scan }, i, all) => link.scans & subjoin & (1 << scan) && all.findIndex((one) => one.scan === scan) === i,
      )
      .map(({ scan, column }) => [
        scans[scan].alias,
        scans[scan].table.columns.find(({ id }) => id === column)?.name ?? '',
      ])
      .map((parts) => parts.map(pg.escapeIdentifier).join('.'));
    return names.slice(1).map((name) => `${names[0]} = ${name}`);
  });
}

function fromSql({ scans }: Level, subjoin: ScanSet, conditions: readonly string[]): string {
  const tables = scansOf(subjoin).map((i) => `${tableSql(scans[i].table)} ${pg.escapeIdentifier(scans[i].alias)}`);
  return `FROM ${tables.join(', ')}${conditions.length > 0 ? `\nWHERE ${conditions.join('\n  AND ')}` : ''}`;
}

/** The claims about one level, still without stock's side. */
function modelClaims(estimator: Estimator, level: Level, filling: Filling, planned: readonly string[][]) {
  const query = filledQuery(level.template, filling);
  const answer = estimator.answer(query);
  const places = planned.map((aliases) =>
    aliases.map((alias) => level.scans.findIndex((scan) => scan.alias === alias)),
  );
  const sets = places.map((own) => (own.includes(-1) ? 0 : own.reduce((set, scan) => set | (1 << scan), 0)));
  const subjoins = new Set([...level.scans.map((_, scan) => 1 << scan), ...sets, 2 ** level.scans.length - 1]);
  return [...subjoins].flatMap((subjoin) => {
    const log = answer.logSelectivities.get(subjoin);
    const joins = joinConditions(level, answer, subjoin);
    const filters = scansOf(subjoin).flatMap((scan) =>
      level.scans[scan].conditions.filter((_, i) => answer.judged[scan][i]).map((text) => `(${text})`),
    );
    if (log === undefined || joins.length + filters.length === 0) return [];
    const [from, unfiltered] = [[...joins, ...filters], joins].map((conditions) => fromSql(level, subjoin, conditions));
    const preserved = scansOf(subjoin & ~level.nullable).map((scan) =>
      subjoinRows(query, 1 << scan, answer.logSelectivities.get(1 << scan) ?? 0),
    );
    const leastRows = subjoin & level.nullable && joins.length > 0 ? Math.max(0, ...preserved) : undefined;
    return {
      level,
      subjoin,
      query,
      from,
      unfiltered,
      leastRows,
      modelRows: Math.round(subjoinRows(query, subjoin, log)),
    };
  });
}

/** A left join keeps `leastRows` whatever matches. Its inner join shows only that it has more rows than stock expects. */
function factorOf({ modelRows, leastRows }: { modelRows: number; leastRows?: number }, stockRows: number): number {
  if (leastRows === undefined) return misjudgment(stockRows, modelRows);
  const expected = Math.max(stockRows, leastRows);
  return misjudgment(expected, Math.max(expected, modelRows));
}

export async function tryValues(
  { client, tables, estimator }: Assessor,
  statement: OpenStatement,
  levels: readonly Level[],
  filling: Filling,
): Promise<Trial> {
  const values = await asText(client, filling);
  const literals = new Map([...values].map(([number, text]) => [number, literalOf(text, statement.types[number - 1])]));
  const planned = aliasSets(await planOf(client, { ...statement, sql: withLiterals(statement.sql, literals) }, tables));
  const open = levels
    .flatMap((level) => modelClaims(estimator, level, filling, planned))
    .map((claim) => ({ ...claim, from: withLiterals(claim.from, literals) }));
  const stock = await plannedRowsOf(
    client,
    open.map(({ from }) => from),
  );
  const claims = open.map((claim, i) => ({
    ...claim,
    stockRows: stock[i],
    factor: factorOf(claim, stock[i]),
  }));
  return { values, claims };
}

/** An error is passed on to the joins above it, so of those near the largest, this is the one with the fewest tables. */
export function mainClaim({ claims }: Trial): Claim | undefined {
  const largest = Math.max(...claims.map(({ factor }) => factor));
  return claims
    .filter(({ factor }) => factor >= 0.8 * largest)
    .sort((a, b) => scansOf(a.subjoin).length - scansOf(b.subjoin).length)[0];
}
