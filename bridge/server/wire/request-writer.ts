import { CONNECTIVE_CODES, PREDICATE_KINDS } from '../../../planner/model/predicates/kinds.js';
import type { ColumnRef, Filter, MatchSide, Predicate, Query, ScanColumn } from '../../../planner/model/query.js';
import { CONSTANT_CODES } from '../../../planner/model/values/kinds.js';
import { MAX_BODY_BYTES } from './frames.js';
import { AGGREGATES, FIRST_OPERATION, OWN_LEVEL, SET_OPERATIONS } from './request.js';
import { Writer } from './writer.js';

const out = new Writer(MAX_BODY_BYTES);

function string(text: string): void {
  out.u16(Buffer.byteLength(text));
  out.at += out.bytes.write(text, out.at);
}

function counted<T>(items: readonly T[] | undefined, write: (item: T, i: number) => void): void {
  out.u8(items?.length ?? 0);
  items?.forEach(write);
}

const optional = <T>(item: T | undefined, write: (item: T) => void) => counted(item && [item], write);

function constant(value: Predicate['values'][number]): void {
  out.u8(CONSTANT_CODES[typeof value === 'number' ? 'number' : typeof value === 'string' ? 'text' : 'integer']);
  if (typeof value === 'number') out.f64(value);
  else if (typeof value === 'string') string(value);
  else out.at = out.bytes.writeBigInt64BE(value, out.at);
}

function operand(scan: number, { column, type = 0, expression, others }: ColumnRef): void {
  out.u8(scan);
  out.u16(column);
  out.u32(type);
  string(expression?.sql ?? '');
  string(expression?.zone ?? '');
  if (expression) counted(others, (other) => out.u16(other));
}

const scanColumn = (column: ScanColumn) => operand(column.scan, column);

function filter(scan: number, one: Filter): void {
  if ('parts' in one) {
    out.u8(CONNECTIVE_CODES[one.connective]);
    counted(one.parts, (part) => filter(scan, part));
    return;
  }
  out.u8(PREDICATE_KINDS[one.test].code);
  operand(one.scan ?? scan, one);
  out.u16(one.values.length);
  one.values.forEach(constant);
  if (!one.comparison) return;
  out.u8(PREDICATE_KINDS[one.comparison.test].code);
  out.u8(Number(one.comparison.by === 'ratio'));
  scanColumn(one.comparison.other);
}

function side(one: MatchSide): void {
  if ('arms' in one) {
    out.u8(FIRST_OPERATION + SET_OPERATIONS.indexOf(one.operation));
    out.f64(one.limit);
    counted(one.arms, side);
    return;
  }
  out.u8(one.subquery ?? OWN_LEVEL);
  out.f64(one.limit);
  out.f64(one.kept);
  out.u8(Number(!!one.isShifted));
  counted([one, ...(one.rest ?? [])], scanColumn);
}

type StampOf = (table: number) => number | undefined;

function level(query: Query, stampOf?: StampOf): void {
  const { scans, equalities, specialJoins = [] } = query;
  counted(scans, ({ table, tuples = 1, filters }, scan) => {
    out.u32(table);
    out.f64(tuples);
    out.f64(tuples);
    counted(filters, (one) => filter(scan, one));
  });
  counted(equalities, (columns) => counted(columns, scanColumn));
  for (const i of equalities.keys()) out.u8(Number(query.constant?.[i] ?? false));
  counted(specialJoins, (pairs) => counted(pairs, (pair) => pair.forEach(scanColumn)));
  counted(query.groupBy, scanColumn);
  for (const { filenode = 0 } of scans) out.u32(filenode);
  for (const i of equalities.keys()) out.u32(query.probed?.[i] ?? 0);
  optional(query.order, (order) => {
    scanColumn(order);
    out.u8(Number(order.descending));
    out.u8(Number(order.nullsFirst));
    out.f64(order.limit);
    out.u8((order.antiJoin ?? -1) + 1);
  });
  for (const { table } of scans) out.u32(stampOf?.(table) ?? 0);
  for (const i of specialJoins.keys()) out.u8(Number(query.isLeft?.[i] ?? false));
  counted(query.having, (one) => {
    out.u8(AGGREGATES.indexOf(one.aggregate));
    out.u8(PREDICATE_KINDS[one.test].code);
    out.f64(one.value);
    optional(one.operand, scanColumn);
  });
}

/** The request that a backend would send for a query. */
export function encodeRequest(query: Query, queryId = 0n, stampOf?: StampOf): Buffer {
  out.at = out.bytes.writeBigInt64BE(queryId);
  out.u8(0);
  level(query, stampOf);
  counted(query.joinFilters, (one) => filter(0, one));
  optional(query.window, ({ partitionBy, limit }) => {
    counted(partitionBy, scanColumn);
    out.f64(limit);
  });
  counted(query.parameters, (one) => {
    scanColumn(one);
    optional(one.source, side);
  });
  counted(query.matches, (sides) => sides.forEach(side));
  optional(query.walk, ({ from, to, kept, start }) => {
    scanColumn(from);
    scanColumn(to);
    out.f64(kept);
    optional(start, side);
  });
  counted(query.subqueries, (below) => level(below, stampOf));
  return out.written();
}
