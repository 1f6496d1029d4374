import type { CatalogTable } from '../../../bridge/postgres/catalog/catalog.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { isCancelled } from '../../../bridge/postgres/connect/errors.js';
import { filterSql, operandSql } from '../../../bridge/postgres/rows/filter-sql.js';
import { tableSql } from '../../../bridge/postgres/rows/row-source.js';
import { reach, scansOf, subjoins } from '../../../planner/estimate/joins/join-graph.js';
import type { Answer, Equalities, Query, ScanColumn, ScanSet, SemiJoinFactors } from '../../../planner/model/query.js';
import type { keyReader } from './key-reader.js';
import { isTree, type KeyedRows, treeCounter } from './tree-counts.js';

/** The true rows of one query level, as they are stored between runs. */
export interface Counts extends Pick<Answer, 'judged' | 'links' | 'grouping'> {
  readonly rows: readonly [ScanSet, number][];
  readonly semiJoinFactors: readonly (SemiJoinFactors | null)[];
  /** Counts that timed out, or were too many. */
  readonly missing: number;
}

export interface Counter {
  readonly client: Client;
  readonly tables: ReadonlyMap<number, CatalogTable>;
  readonly readKeys: ReturnType<typeof keyReader>;
}

const MAX_SUBJOINS = 100_000;

export async function countLevel({ client, tables, readKeys }: Counter, query: Query): Promise<Counts> {
  const tableOf = (scan: number) => tables.get(query.scans[scan].table);
  const operand = (column: ScanColumn) =>
    tableOf(column.scan) && operandSql(tableOf(column.scan) as CatalogTable, column);
  const filters = query.scans.map((scan, i) =>
    scan.filters.map((filter) => tableOf(i) && filterSql(tableOf(i) as CatalogTable, filter)),
  );
  const from = (scan: number) =>
    `FROM ${tableSql(tableOf(scan) as CatalogTable)} WHERE ${['true', ...filters[scan].filter(Boolean)].join(' AND ')}`;
  // A class with a constant has become a filter on each of its scans.
  const equalities = query.equalities.map((columns, i) => (query.constant?.[i] ? [] : columns.filter(operand)));
  const classes = equalities.map((columns) =>
    columns.length > 1 ? columns.reduce((set, { scan }) => set | (1 << scan), 0) : 0,
  );

  let missing = 0;
  const timedOut = (error: unknown) => {
    if (!isCancelled(error)) throw error;
    missing++;
    return undefined;
  };
  const countOf = (sql: string) =>
    client.query(`SELECT count(*)::float8 FROM ${sql}`).then(({ rows }) => rows[0].count as number, timedOut);
  const side = (scan: number, extra: readonly string[] = []) => `(SELECT ${['*', ...extra]} ${from(scan)}) s${scan}`;
  const conditions = (some: Equalities, subjoin: ScanSet) =>
    some
      .flatMap((columns) => {
        const [first, ...others] = columns
          .filter(({ scan }) => subjoin & (1 << scan))
          .map((column) => `s${column.scan}.${operand(column)}`);
        return others.map((other) => `${first} = ${other}`);
      })
      .concat('true')
      .join(' AND ');

  const rows = new Map<ScanSet, number>();
  const keyed: KeyedRows[] = [];
  for (const scan of query.scans.keys()) {
    if (!tableOf(scan)) continue;
    const own = equalities.flatMap((columns, at) =>
      columns.filter((column) => classes[at] && column.scan === scan).map((column) => ({ at, sql: operand(column) })),
    );
    own.sort((a, b) => `${a.sql}`.localeCompare(`${b.sql}`));
    const keys =
      own.length > 0
        ? await readKeys(`SELECT ${own.map(({ sql }) => sql)} ${from(scan)}`, own.length).catch(timedOut)
        : [];
    const count = keys && (keys[0]?.length ?? (await countOf(side(scan))));
    if (!keys || count === undefined) return { judged: [], links: [], rows: [], semiJoinFactors: [], missing };
    keyed[scan] = { count, keys: new Map(own.map(({ at }, i) => [at, keys[i]])) };
    rows.set(1 << scan, count);
  }

  const overTree = treeCounter(keyed, classes);
  const links = classes.flatMap((scans, equality) => (scans ? { equality, scans } : []));
  for (const subjoin of subjoins(links)) {
    if (rows.size >= MAX_SUBJOINS) {
      missing++;
      break;
    }
    const count = isTree(classes, subjoin)
      ? overTree(subjoin)
      : await countOf(`${scansOf(subjoin).map((scan) => side(scan))} WHERE ${conditions(equalities, subjoin)}`);
    if (count !== undefined) rows.set(subjoin, count);
  }

  const semiJoinFactors: (SemiJoinFactors | null)[] = [];
  for (const pairs of query.specialJoins ?? []) {
    const [outer, inner] = pairs[0].map(({ scan }) => scan);
    const [on, total] = [conditions(pairs, -1), rows.get(1 << outer)];
    const isKnown = total && pairs.flat().every(operand);
    const matched = isKnown
      ? await countOf(`${side(outer)} WHERE EXISTS (SELECT FROM ${side(inner)} WHERE ${on})`)
      : undefined;
    const joined = isKnown ? await countOf(`${side(outer)}, ${side(inner)} WHERE ${on}`) : undefined;
    semiJoinFactors.push(
      total && matched !== undefined && joined !== undefined
        ? { matched: matched / total, fanOut: joined / total }
        : null,
    );
  }

  const { groupBy = [] } = query;
  const joined = groupBy.length > 0 && groupBy.every(operand) ? reach(1 << groupBy[0].scan, links) : 0;
  let grouping: Answer['grouping'];
  if (rows.has(joined) && groupBy.every(({ scan }) => joined & (1 << scan))) {
    const sides = scansOf(joined).map((scan) =>
      side(
        scan,
        groupBy.flatMap((column, i) => (column.scan === scan ? `${operand(column)} AS "group ${i}"` : [])),
      ),
    );
    const groups = await countOf(
      `(SELECT DISTINCT ${groupBy.map((_, i) => `"group ${i}"`)} FROM ${sides} WHERE ${conditions(equalities, joined)}) groups`,
    );
    grouping = groups ? { groups, rows: rows.get(joined) as number } : undefined;
  }
  return { judged: filters.map((own) => own.map(Boolean)), links, rows: [...rows], semiJoinFactors, grouping, missing };
}
