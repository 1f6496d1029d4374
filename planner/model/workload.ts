import type { KeyJoin } from './keys.js';
import {
  type JoinedColumn,
  predicatesOf,
  type Query,
  type ScanColumn,
  type Shape,
  type WorkloadEntry,
} from './query.js';
import { keyName, type Table } from './schema.js';

const placeOf = ({ scan, column }: ScanColumn) => [scan, column];
const plain = ({ scan, column }: ScanColumn) => ({ scan, column });

/** A rebuild asks the same of a workload and its shapes many times, and there may be thousands of them. */
function onceEach<T extends object, Result>(compute: (of: T) => Result): (of: T) => Result {
  const known = new WeakMap<T, Result>();
  return (of) => (known.has(of) ? known : known.set(of, compute(of))).get(of) as Result;
}

/** jsonb reorders keys, so a shape is named by its values. */
export const shapeName = onceEach((shape: Shape): string => {
  const scans = shape.scans.map(({ table, filters }) => [table, filters.map(({ column }) => column)]);
  return JSON.stringify([
    scans,
    shape.equalities.map((columns) => columns.map(placeOf)),
    ...(shape.searched ?? []).map(placeOf),
    ...(shape.compared ?? []).map(({ by, columns }) => [by, columns.map(placeOf)]),
    ...(shape.computedJoins ?? []).map((pair) => pair.map((side) => [...placeOf(side), !!side.isComputed])),
  ]);
});

export const totalWeight = (workload: readonly WorkloadEntry[]) =>
  workload.reduce((sum, { weight }) => sum + weight, 0);

/** Factors are chosen again once this share of the workload's weight has moved. */
const MOVED = 0.2;

export function hasMoved(now: readonly WorkloadEntry[], then: readonly WorkloadEntry[]): boolean {
  const shares = (workload: readonly WorkloadEntry[]) => {
    const total = totalWeight(workload);
    return new Map(workload.map(({ shape, weight }) => [shapeName(shape), weight / total]));
  };
  const before = shares(then);
  return [...shares(now)].reduce((sum, [name, share]) => sum + Math.max(0, share - (before.get(name) ?? 0)), 0) > MOVED;
}

/** The shape without its empty lists. */
export function trimmedShape({ scans, equalities, searched, compared, computedJoins, levels }: Shape): Shape {
  const lists = Object.entries({ searched, compared, computedJoins, levels }).filter(([, list]) => list?.length);
  return { scans, equalities, ...Object.fromEntries(lists) };
}

function computedPairs(columns: readonly ScanColumn[]): JoinedColumn[][] {
  const sides = columns.map((column) => ({ ...plain(column), isComputed: !!column.expression }));
  return sides.slice(1).flatMap((side) => (side.isComputed || sides[0].isComputed ? [[sides[0], side]] : []));
}

/** A query without its constants. As in a parsed statement, a column that is grouped or ordered by counts as filtered. */
export function shapeOfQuery(query: Query): Shape {
  const {
    scans,
    equalities,
    constant,
    specialJoins = [],
    groupBy = [],
    order,
    joinFilters = [],
    having = [],
    window,
  } = query;
  const predicates = [
    ...scans.flatMap(({ filters }, scan) => filters.flatMap(predicatesOf).map((predicate) => ({ ...predicate, scan }))),
    ...joinFilters.flatMap(predicatesOf).map((predicate) => ({ ...predicate, scan: predicate.scan ?? 0 })),
  ];
  const grouped = [...groupBy, ...(window?.partitionBy ?? []), ...having.flatMap(({ operand }) => operand ?? [])];
  const used = [...predicates, ...grouped, ...(order ? [order] : []), ...(query.parameters ?? [])];
  const columnsOf = (scan: number) => new Set(used.flatMap((one) => (one.scan === scan ? one.column : [])));
  const classes = [...equalities.filter((_, i) => !constant?.[i]), ...specialJoins.flat()];
  return trimmedShape({
    scans: scans.map(({ table }, scan) => ({
      table,
      filters: [...columnsOf(scan)].sort((a, b) => a - b).map((column) => ({ column })),
    })),
    equalities: classes
      .map((columns) => columns.filter(({ expression }) => !expression).map(plain))
      .filter((columns) => columns.length > 1),
    searched: predicates.filter(({ test, expression }) => test.endsWith('like') && !expression).map(plain),
    compared: predicates.flatMap(({ comparison, ...own }) =>
      comparison ? { by: comparison.by, columns: [plain(own), plain(comparison.other)] } : [],
    ),
    computedJoins: classes.flatMap(computedPairs),
  });
}

/** A shape does not say which expression a key is, so a few of those that are learned on its column are tried. */
const EXPRESSIONS_PER_JOIN = 3;

/** The joins of a pair of keys that may be expressions. A parsed shape does not show a cast, but the kinds do. */
function expressionJoins(
  { shape, weight }: WorkloadEntry,
  pair: readonly JoinedColumn[],
  tables: readonly Table[],
): KeyJoin[] {
  const [lefts, rights] = pair.map(({ scan, column, isComputed }) => {
    const { id: table = 0, columns = [] } = tables.find(({ id }) => id === shape.scans[scan].table) ?? {};
    return columns
      .filter((own) => (own.expression ? own.source === column && !own.derived : own.id === column && !isComputed))
      .map(({ id, kind }) => ({ table, id, kind }));
  });
  const joins = lefts.flatMap((left) => rights.flatMap((right) => (left.kind === right.kind ? [[left, right]] : [])));
  if (joins.some((sides) => sides.every(({ id }) => id > 0))) return [];
  return joins.slice(0, EXPRESSIONS_PER_JOIN).map((sides) => {
    const [left, right] = sides.map(({ table, id }) => ({ table, columns: [id] }));
    return { left, right, weight };
  });
}

/** The workload's joins on columns, and on the expressions that the tables have. */
export function keyJoins(workload: readonly WorkloadEntry[], tables: readonly Table[] = []): KeyJoin[] {
  const withExpressions = new Set(
    tables.flatMap(({ id, columns }) => (columns.some((one) => one.expression) ? id : [])),
  );
  const computed = workload.flatMap((entry) => {
    const { scans, equalities, computedJoins = [] } = entry.shape;
    if (!scans.some(({ table }) => withExpressions.has(table))) return [];
    const pairs = [...computedJoins, ...equalities.filter((columns) => columns.length === 2)];
    return pairs.flatMap((pair) => expressionJoins(entry, pair, tables));
  });
  return [...columnJoins(workload), ...computed];
}

/** All the equalities between two scans make one key, whether written out or implied by others. */
function joinsOf({ shape: { scans, equalities }, weight }: WorkloadEntry): KeyJoin[] {
  return scans.flatMap((left, a) =>
    scans.slice(0, a).flatMap((right, b) => {
      const pairs = equalities
        .map((columns) => [a, b].flatMap((scan) => columns.find((column) => column.scan === scan)?.column ?? []))
        .filter((pair) => pair.length === 2);
      const keyOf = (table: number, side: number) => ({ table, columns: pairs.map((pair) => pair[side]) });
      return pairs.length > 0 ? [{ left: keyOf(left.table, 0), right: keyOf(right.table, 1), weight }] : [];
    }),
  );
}

/** Thousands of statements have only a few joins between them, so each is listed once with all its weight. */
const columnJoins = onceEach((workload: readonly WorkloadEntry[]): KeyJoin[] => {
  const joins = new Map<string, KeyJoin>();
  for (const join of workload.flatMap(joinsOf)) {
    const name = `${keyName(join.left)} ${keyName(join.right)}`;
    joins.set(name, { ...join, weight: join.weight + (joins.get(name)?.weight ?? 0) });
  }
  return [...joins.values()];
});

/** Each entry under each table that it scans. */
const entriesByTable = onceEach((workload: readonly WorkloadEntry[]) => {
  const index = new Map<number, { entries: WorkloadEntry[]; weights?: Map<number, number> }>();
  for (const entry of workload)
    for (const id of new Set(entry.shape.scans.map((scan) => scan.table)))
      if (!index.get(id)?.entries.push(entry)) index.set(id, { entries: [entry] });
  return index;
});

/** The entries that scan a table. */
export function entriesOn(workload: readonly WorkloadEntry[], table: number): readonly WorkloadEntry[] {
  return entriesByTable(workload).get(table)?.entries ?? [];
}

/** The weight of the filters on each column of a table. */
export function filterWeights(workload: readonly WorkloadEntry[], table: number): ReadonlyMap<number, number> {
  const known = entriesByTable(workload).get(table) ?? { entries: [] };
  if (known.weights) return known.weights;
  const weights = new Map<number, number>();
  for (const { shape, weight } of known.entries) {
    for (const scan of shape.scans.filter((scan) => scan.table === table)) {
      for (const { column } of scan.filters) weights.set(column, (weights.get(column) ?? 0) + weight);
    }
  }
  known.weights = weights;
  return weights;
}

const JOINT_COLUMNS = 3;

/** The few columns of a table that the workload most often filters together. */
export function hotColumnSet(workload: readonly WorkloadEntry[], table: number): number[] {
  const chosen: number[] = [];
  let entries = entriesOn(workload, table).flatMap(({ shape, weight }) =>
    shape.scans
      .filter((scan) => scan.table === table && scan.filters.length > 1)
      .map((scan) => ({ shape: { scans: [scan], equalities: [] }, weight })),
  );
  while (chosen.length < JOINT_COLUMNS) {
    const [next] = [...filterWeights(entries, table)]
      .filter(([column]) => !chosen.includes(column))
      .sort((a, b) => b[1] - a[1]);
    if (!next) break;
    chosen.push(next[0]);
    entries = entries.filter(({ shape }) => shape.scans[0].filters.some(({ column }) => column === next[0]));
  }
  return chosen;
}
