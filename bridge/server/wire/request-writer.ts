import { CONNECTIVE_CODES, PREDICATE_KINDS } from '../../../planner/model/predicates/kinds.js';
import type { ColumnRef, Filter, KeySide, Predicate, Query, ScanColumn } from '../../../planner/model/query.js';
import { CONSTANT_CODES } from '../../../planner/model/values/kinds.js';
import { AGGREGATES, OWN_LEVEL } from './request.js';

function bytesOf(size: number, write: (bytes: Buffer) => void): number[] {
  const bytes = Buffer.alloc(size);
  write(bytes);
  return [...bytes];
}

const u16 = (value: number) => [(value >> 8) & 255, value & 255];
const u32 = (value: number) => [...u16(value >> 16), ...u16(value)];
const f64 = (value: number) => bytesOf(8, (bytes) => bytes.writeDoubleBE(value));
const i64 = (value: bigint) => bytesOf(8, (bytes) => bytes.writeBigInt64BE(value));
const string = (text: string) => [...u16(Buffer.byteLength(text)), ...Buffer.from(text)];
const counted = <T>(items: readonly T[], write: (item: T, i: number) => number[]) => [
  items.length,
  ...items.flatMap(write),
];

function constant(value: Predicate['values'][number]): number[] {
  if (typeof value === 'number') return [CONSTANT_CODES.number, ...f64(value)];
  return typeof value === 'string' ? [CONSTANT_CODES.text, ...string(value)] : [CONSTANT_CODES.integer, ...i64(value)];
}

function operand(scan: number, { column, type = 0, expression, others = [] }: ColumnRef): number[] {
  const text = [...string(expression?.sql ?? ''), ...string(expression?.zone ?? '')];
  return [scan, ...u16(column), ...u32(type), ...text, ...(expression ? counted(others, u16) : [])];
}

const scanColumn = (column: ScanColumn) => operand(column.scan, column);

function filter(scan: number, one: Filter): number[] {
  if ('parts' in one) return [CONNECTIVE_CODES[one.connective], ...counted(one.parts, (part) => filter(scan, part))];
  const { code } = PREDICATE_KINDS[one.test];
  const { comparison: compared } = one;
  return [
    code,
    ...operand(one.scan ?? scan, one),
    ...u16(one.values.length),
    ...one.values.flatMap(constant),
    ...(compared
      ? [PREDICATE_KINDS[compared.test].code, Number(compared.by === 'ratio'), ...scanColumn(compared.other)]
      : []),
  ];
}

const optional = <T>(item: T | undefined, write: (item: T) => number[]) => counted(item ? [item] : [], write);
const side = (one: KeySide) => [one.subquery ?? OWN_LEVEL, ...f64(one.limit), ...f64(one.kept), ...scanColumn(one)];

function level(query: Query): number[] {
  const { scans, equalities, constant = [], specialJoins = [], groupBy = [], probed = [], order } = query;
  return [
    ...counted(scans, ({ table, tuples = 1, filters }, scan) => [
      ...u32(table),
      ...f64(tuples),
      ...f64(tuples),
      ...counted(filters, (one) => filter(scan, one)),
    ]),
    ...counted(equalities, (columns) => counted(columns, scanColumn)),
    ...equalities.map((_, i) => Number(constant[i] ?? false)),
    ...counted(specialJoins, (pairs) => counted(pairs, (pair) => pair.flatMap(scanColumn))),
    ...counted(groupBy, scanColumn),
    ...scans.flatMap(({ filenode = 0 }) => u32(filenode)),
    ...equalities.flatMap((_, i) => u32(probed[i] ?? 0)),
    ...optional(order, (one) => [
      ...scanColumn(one),
      Number(one.descending),
      Number(one.nullsFirst),
      ...f64(one.limit),
      (one.antiJoin ?? -1) + 1,
    ]),
    ...scans.flatMap(() => u32(0)),
    ...specialJoins.map((_, i) => Number(query.isLeft?.[i] ?? false)),
    ...counted(query.having ?? [], (one) => [
      AGGREGATES.indexOf(one.aggregate),
      PREDICATE_KINDS[one.test].code,
      ...f64(one.value),
      ...optional(one.operand, scanColumn),
    ]),
  ];
}

/** The request that a backend would send for a query. Only the warm-up needs it, so it is not made to be fast. */
export function encodeRequest(query: Query, queryId = 0n): Buffer {
  const { joinFilters = [], window, parameters = [], matches = [], walk, subqueries = [] } = query;
  return Buffer.from([
    ...i64(queryId),
    0,
    ...level(query),
    ...counted(joinFilters, (one) => filter(0, one)),
    ...optional(window, ({ partitionBy, limit }) => [...counted(partitionBy, scanColumn), ...f64(limit)]),
    ...counted(parameters, scanColumn),
    ...counted(matches, (sides) => sides.flatMap(side)),
    ...optional(walk, ({ from, to, kept, start }) => [
      ...scanColumn(from),
      ...scanColumn(to),
      ...f64(kept),
      ...optional(start, side),
    ]),
    ...counted(subqueries, level),
  ]);
}
