import type { CatalogTable } from '../../../bridge/postgres/catalog/catalog.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { isCancelled } from '../../../bridge/postgres/connect/errors.js';
import { reach, scansOf, subjoins } from '../../../planner/estimate/joins/join-graph.js';
import type { Answer, Equalities, Query, ScanColumn, ScanSet, SemiJoinFactors } from '../../../planner/model/query.js';
import type { keyReader } from './key-reader.js';
import { type LevelSql, levelSql } from './level-sql.js';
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

/** One query level while it is counted. */
interface Level extends Counter {
  readonly sql: LevelSql;
  readonly equalities: Equalities;
  /** The scans of each of those classes; none if it joins nothing. */
  readonly classes: readonly ScanSet[];
  readonly links: Answer['links'];
  readonly rows: Map<ScanSet, number>;
  missing: number;
}

async function unlessTimedOut<T>(level: Level, reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (!isCancelled(error)) throw error;
    level.missing++;
    return undefined;
  }
}

async function countOf(level: Level, from: string): Promise<number | undefined> {
  return (await unlessTimedOut(level, level.client.query(`SELECT count(*)::float8 FROM ${from}`)))?.rows[0].count;
}

async function readScan(level: Level, scan: number): Promise<KeyedRows | undefined> {
  const { sql, equalities, classes, readKeys } = level;
  const own = equalities.flatMap((columns, at) =>
    columns
      .filter((column) => classes[at] && column.scan === scan)
      .map((column) => ({ at, text: `${sql.operand(column)}` })),
  );
  own.sort((a, b) => a.text.localeCompare(b.text));
  const select = `SELECT ${own.map(({ text }) => text)} ${sql.from(scan)}`;
  const keys = own.length > 0 ? await unlessTimedOut(level, readKeys(select, own.length)) : [];
  const count = keys && (keys[0]?.length ?? (await countOf(level, sql.subquery(scan))));
  return keys && count !== undefined ? { count, keys: new Map(own.map(({ at }, i) => [at, keys[i]])) } : undefined;
}

async function countSubjoins(level: Level, scans: readonly KeyedRows[]): Promise<void> {
  const { sql, equalities, classes, links, rows } = level;
  const overTree = treeCounter(scans, classes);
  for (const subjoin of subjoins(links)) {
    if (rows.size >= MAX_SUBJOINS) {
      level.missing++;
      return;
    }
    const from = () =>
      `${scansOf(subjoin).map((scan) => sql.subquery(scan))} WHERE ${sql.conditions(equalities, subjoin)}`;
    const count = isTree(classes, subjoin) ? overTree(subjoin) : await countOf(level, from());
    if (count !== undefined) rows.set(subjoin, count);
  }
}

async function countSpecialJoin(level: Level, pairs: Equalities): Promise<SemiJoinFactors | null> {
  const { sql, rows } = level;
  const total = rows.get(1 << pairs[0][0].scan);
  if (!total || !pairs.flat().every(sql.operand)) return null;
  const [outer, inner] = pairs[0].map(({ scan }) => sql.subquery(scan));
  const on = sql.conditions(pairs, -1);
  const matched = await countOf(level, `${outer} WHERE EXISTS (SELECT FROM ${inner} WHERE ${on})`);
  const joined = await countOf(level, `${outer}, ${inner} WHERE ${on}`);
  return matched === undefined || joined === undefined ? null : { matched: matched / total, fanOut: joined / total };
}

async function countGroups(level: Level, groupBy: readonly ScanColumn[]): Promise<Answer['grouping']> {
  const { sql, equalities, links } = level;
  const joined = groupBy.length > 0 && groupBy.every(sql.operand) ? reach(1 << groupBy[0].scan, links) : 0;
  const rows = level.rows.get(joined);
  if (rows === undefined || !groupBy.every(({ scan }) => joined & (1 << scan))) return undefined;
  const names = groupBy.map((_, i) => `"group ${i}"`);
  const outputs = (scan: number) =>
    groupBy.flatMap((column, i) => (column.scan === scan ? `${sql.operand(column)} AS ${names[i]}` : []));
  const from = scansOf(joined).map((scan) => sql.subquery(scan, outputs(scan)));
  const groups = await countOf(
    level,
    `(SELECT DISTINCT ${names} FROM ${from} WHERE ${sql.conditions(equalities, joined)}) groups`,
  );
  return groups ? { groups, rows } : undefined;
}

export async function countLevel(counter: Counter, query: Query): Promise<Counts> {
  const sql = levelSql(counter.tables, query);
  // A class with a constant has become a filter on each of its scans.
  const equalities = query.equalities.map((columns, i) => (query.constant?.[i] ? [] : columns.filter(sql.operand)));
  const classes = equalities.map((columns) =>
    columns.length > 1 ? columns.reduce((set, { scan }) => set | (1 << scan), 0) : 0,
  );
  const links = classes.flatMap((scans, equality) => (scans ? { equality, scans } : []));
  const level: Level = { ...counter, sql, equalities, classes, links, rows: new Map(), missing: 0 };

  const scans: KeyedRows[] = [];
  for (const scan of query.scans.keys()) {
    if (!sql.from(scan)) continue;
    const found = await readScan(level, scan);
    if (!found) return { judged: [], links: [], rows: [], semiJoinFactors: [], missing: level.missing };
    scans[scan] = found;
    level.rows.set(1 << scan, found.count);
  }
  await countSubjoins(level, scans);
  const semiJoinFactors: (SemiJoinFactors | null)[] = [];
  for (const pairs of query.specialJoins ?? []) semiJoinFactors.push(await countSpecialJoin(level, pairs));
  const grouping = await countGroups(level, query.groupBy ?? []);
  const judged = sql.filters.map((own) => own.map(Boolean));
  return { judged, links, rows: [...level.rows], semiJoinFactors, grouping, missing: level.missing };
}
