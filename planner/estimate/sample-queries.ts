/* Made-up queries of the workload's shapes. The workload has no constants and no operators, so they are drawn here. */

import { seededRandom } from '../inference/network/random.js';
import type { LearnedColumn } from '../model/columns.js';
import type { Items } from '../model/items/item.js';
import { type Model, rowCount } from '../model/model.js';
import type { Test } from '../model/predicates/kinds.js';
import type { Asked } from '../model/predicates/passing.js';
import { type Filter, MAX_SCANS, type Query, type ScanColumn, type WorkloadEntry } from '../model/query.js';
import type { SortedValues, Value } from '../model/values/order.js';

type Shape = WorkloadEntry['shape'];
/** Gives a whole number below its argument. */
type Draw = (below: number) => number;

const PART_SCANS = 4;

/** The workload's own shapes are mostly ranges and equalities. */
const NUMBER_TESTS: readonly Test[] = ['>=', '<=', 'in', '>=', '<=', 'in', '>', '<'];
const RARE_TESTS: readonly Test[] = ['not in', 'is null', 'is not null', 'is distinct from'];
const TEXT_TESTS: readonly Test[] = ['in', 'in', 'in', 'like', 'not like', 'ilike', '>='];

function drawWith(seed: number): Draw {
  const random = seededRandom(1 + seed);
  return (below) => Math.floor(random() * below);
}

/** A number is as often one that lies between two of those that the model knows. */
function sampleValue(known: SortedValues, draw: Draw): Value {
  const place = draw(known.length);
  const [value, next] = [known[place], known[place + 1]];
  if (typeof value !== 'number' || typeof next !== 'number' || draw(2) === 0) return value;
  const between = Math.floor(value / 2 + next / 2);
  return Math.max(between, value);
}

/** A test of one of a column's commoner items, as the hooks would send it. */
function sampleItemTest({ kind }: LearnedColumn, { names }: Items, draw: Draw): Asked {
  const word = /[a-z\d]+$/i.exec(names[draw(names.length)] ?? '')?.[0] ?? 'a';
  if (kind === 'lexemes') return { test: '@@', values: [`'${word}' | '${word}':*`] };
  return { test: '@>', values: [kind === 'json' ? `{"${word}": [1]}` : word] };
}

function sampleFilter(found: LearnedColumn, draw: Draw, isPlain: boolean): Filter {
  const known = found.bins.points.length > 0 ? found.bins.points : found.whole.values;
  const operand = { column: found.id, type: found.type, expression: found.expression };
  if (found.items) return { ...operand, ...sampleItemTest(found, found.items, draw) };
  if (known.length === 0) return { ...operand, test: 'is null', values: [] };
  const value = () => sampleValue(known, draw);
  const usual = typeof known[0] === 'string' ? TEXT_TESTS : NUMBER_TESTS;
  const tests = !isPlain && draw(5) === 0 ? RARE_TESTS : usual;
  const test = tests[draw(tests.length)];
  if (test.endsWith('null')) return { ...operand, test, values: [] };
  if (test.endsWith('like')) {
    const letters = /[a-z\d]{1,4}/i.exec(`${value()}`)?.[0] ?? '';
    return { ...operand, test, values: [`${draw(2) ? '%' : ''}${letters}%`] };
  }
  const values = Array.from({ length: test.endsWith('in') && draw(3) === 0 ? 3 : 1 }, value);
  const predicate = { ...operand, test, values };
  if (isPlain || draw(8) > 0) return predicate;
  const other = sampleFilter(found, draw, true);
  return { connective: 'or', parts: [predicate, draw(2) === 0 ? other : { connective: 'and', parts: [other] }] };
}

/** The last class of two columns becomes a left, semi or anti join. */
function withSpecialJoin(query: Query, draw: Draw): Query {
  const pair = query.equalities.findLast((columns) => columns.length === 2);
  if (!pair) return query;
  const equalities = query.equalities.filter((columns) => columns !== pair);
  return { ...query, equalities, specialJoins: [[pair]], isLeft: [draw(2) === 0] };
}

/** An OR of two ANDs of some of the filters. */
function eitherOf(filters: readonly Filter[], draw: Draw): Filter {
  const both = (): Filter => ({ connective: 'and', parts: [0, 1].map(() => filters[draw(filters.length)]) });
  return { connective: 'or', parts: [both(), both()] };
}

/** Adds an OR across the scans, and one across the columns of each, as the planner derives from that. */
function withJoinFilter(query: Query, draw: Draw): Query {
  const parts = query.scans.flatMap(({ filters }, scan) =>
    filters.flatMap((one) => ('parts' in one ? [] : { ...one, scan })),
  );
  const scans = query.scans.map((scan) =>
    scan.filters.length < 2 ? scan : { ...scan, filters: [eitherOf(scan.filters, draw)] },
  );
  return parts.length < 2 ? query : { ...query, scans, joinFilters: [eitherOf(parts, draw)] };
}

/** The second side of the last class of two columns becomes a sub-query, grouped or ranked by its key, or as an arm or a value. */
function withSubquery(query: Query, draw: Draw): Query {
  const [outer, inner] = query.equalities.findLast((columns) => columns.length === 2) ?? [];
  if (!inner) return query;
  const having = [{ aggregate: 'count', test: '>', value: 1 + draw(5) }] as const;
  const arranged = draw(2) === 0 ? { groupBy: [inner], having } : { window: { partitionBy: [inner], limit: 3 } };
  const side = { limit: Infinity, kept: 1 };
  const below = { ...query, ...arranged, equalities: [] };
  const right = { ...inner, ...side, subquery: 0 };
  const left = { ...outer, ...side };
  if (draw(4) === 0)
    return { ...query, parameters: [{ ...outer, source: right }], subqueries: [{ ...query, equalities: [] }] };
  if (draw(4) === 0)
    return {
      ...query,
      matches: [[left, { operation: draw(2) ? 'union' : 'intersect', limit: 1, arms: [right, left] }]],
      subqueries: [below],
    };
  // A level may also join sub-queries alone.
  return draw(3) === 0
    ? { scans: [], equalities: [], matches: [[{ ...left, subquery: 1 }, right]], subqueries: [below, query] }
    : { ...query, ...arranged, matches: [[left, right]], subqueries: [below] };
}

/** A shape lists the columns that are grouped or ordered by among its filters, so any of those may be one. */
function withArrangement(query: Query, columns: readonly ScanColumn[], draw: Draw): Query {
  if (columns.length === 0) return query;
  const pick = () => columns[draw(columns.length)];
  if (draw(3) === 0) return { ...query, order: { ...pick(), descending: draw(2) === 0, nullsFirst: false, limit: 20 } };
  return { ...query, groupBy: [...new Set(Array.from({ length: draw(4) === 0 ? 2 + draw(2) : 1 }, pick))] };
}

/** A scan that is drawn, and the nearest of those joined to it. */
function partOf(shape: Shape, draw: Draw): Shape {
  if (shape.scans.length <= PART_SCANS) return shape;
  const kept = [draw(shape.scans.length)];
  for (const scan of kept)
    for (const columns of shape.equalities.filter((own) => own.some((column) => column.scan === scan)))
      for (const { scan: other } of columns) if (kept.length < PART_SCANS && !kept.includes(other)) kept.push(other);
  const equalities = shape.equalities.map((columns) =>
    columns.map((column) => ({ ...column, scan: kept.indexOf(column.scan) })).filter(({ scan }) => scan >= 0),
  );
  return { scans: kept.map((scan) => shape.scans[scan]), equalities: equalities.filter(({ length }) => length > 1) };
}

/** A few scans of each shape. They run the same code as the whole, in far less time. */
export function partsOf(workload: readonly WorkloadEntry[], seed: number): WorkloadEntry[] {
  const draw = drawWith(seed);
  return workload.map(({ shape, weight }) => ({ shape: partOf(shape, draw), weight }));
}

function sampleQuery(model: Model, shape: Shape, draw: Draw, isPlain: boolean): Query {
  const tables = shape.scans.map((scan) => model.tables.find(({ id }) => id === scan.table));
  const columnOf = (scan: number, column: number) => tables[scan]?.columns.find(({ id }) => id === column);
  const typed = ({ scan, column }: ScanColumn) => ({ scan, column, type: columnOf(scan, column)?.type });
  const scans = shape.scans.map(({ table, filters }, scan) => ({
    table,
    tuples: Math.max(1, tables[scan] ? rowCount(tables[scan]) : 1) + (isPlain ? 0 : draw(2)),
    filenode: tables[scan]?.filenodes?.[0],
    filters: filters.flatMap(({ column }) => {
      const found = columnOf(scan, column);
      if (!found || (!isPlain && draw(4) === 0)) return [];
      return Array.from({ length: draw(4) === 0 ? 2 : 1 }, () => sampleFilter(found, draw, isPlain));
    }),
  }));
  const equalities = shape.equalities.map((columns) => columns.map(typed));
  const query = { scans, equalities, probed: equalities.map(() => 2 ** scans.length - 1) };
  if (isPlain) return query;
  if (draw(4) === 0) return withSubquery(query, draw);
  const joined = draw(3) === 0 ? withSpecialJoin(query, draw) : draw(6) === 0 ? withJoinFilter(query, draw) : query;
  const columns = shape.scans.flatMap(({ filters }, scan) => filters.map((one) => typed({ ...one, scan })));
  return draw(2) === 0 ? withArrangement(joined, [...columns, ...equalities.flat()], draw) : joined;
}

/**
 * One query for each shape, the heaviest first. Round 0 has the shapes as they are. Later rounds leave out some filters,
 * and add the rarer predicates and joins, sub-queries, grouping and ordering. A round is the same each time.
 */
export function* sampleQueries(
  model: Model,
  workload: readonly WorkloadEntry[],
  round = 0,
  seed = round,
): Generator<Query> {
  const draw = drawWith(seed);
  for (const { shape } of workload.toSorted((a, b) => b.weight - a.weight))
    if (shape.scans.length <= MAX_SCANS) yield sampleQuery(model, shape, draw, round === 0);
}
