/* A query whose constants are hidden, as in pg_stat_statements, and the values that can stand in for them. */

import { type LearnedColumn, valueCounts } from '../../model/columns.js';
import { type Model, type TableModel, variableOf } from '../../model/model.js';
import type { Filter, Predicate, Query } from '../../model/query.js';
import { comparerFor, type Value } from '../../model/values/order.js';
import { MAX_TEXT } from '../../model/values/text.js';

/** A predicate whose constants are these parameters. Its `values` are empty. */
export interface OpenPredicate extends Predicate {
  readonly parameters: readonly number[];
}

/** One of a column's values that the model knows. */
export interface KnownValue {
  readonly value: Value;
  /** The rows of the table that have it. */
  readonly rows: number;
  /** The share of the rows that are not NULL whose value is at most this. */
  readonly rank: number;
  /** Its bin and its rows in the network, if that has it. */
  readonly bin?: number;
  readonly networkRows: number;
}

/** An open predicate, and what can fill it. */
export interface Blank {
  readonly scan: number;
  readonly table: TableModel;
  readonly variable: number;
  readonly predicate: OpenPredicate;
  readonly role: 'value' | 'prefix' | 'lower' | 'upper';
  /** In the column's order. It is never empty. */
  readonly known: readonly KnownValue[];
}

/** A query level with open predicates. */
export interface OpenLevel {
  readonly template: Query;
  readonly blanks: readonly Blank[];
}

/** By parameter: its value, and the column that it is from. */
export type Filling = ReadonlyMap<number, { readonly value: Value; readonly column: LearnedColumn }>;

/** No value is made for any other kind of column or of test. */
const KINDS: readonly string[] = ['number', 'boolean', 'timestamp', 'instant', 'time', 'text', 'uuid', 'enum'];
const ROLES: Readonly<Record<string, Blank['role']>> = {
  ...Object.fromEntries(['in', 'not in', 'is distinct from'].map((test) => [test, 'value'])),
  ...Object.fromEntries(['like', 'not like', 'ilike', 'not ilike'].map((test) => [test, 'prefix'])),
  '>': 'lower',
  '>=': 'lower',
  '<': 'upper',
  '<=': 'upper',
};
const TEXT_KINDS: readonly string[] = ['text', 'uuid'];
const PREFIX_LETTERS = 4;

/** Not a cut text, an infinity, or a wide integer in the model's own spelling. */
const canBeWritten = ({ kind }: LearnedColumn, value: Value) =>
  typeof value === 'string' ? TEXT_KINDS.includes(kind) && value.length < MAX_TEXT : Math.abs(value) < Number.MAX_VALUE;

const knownByColumn = new WeakMap<LearnedColumn, KnownValue[]>();

function knownValues({ rowWeight = 1 }: TableModel, column: LearnedColumn): KnownValue[] {
  const { bins, whole } = column;
  const counts = valueCounts(whole);
  const found = new Map<Value, { rows: number; below: number; networkRows: number; bin?: number }>();
  for (const [code, value] of whole.values.entries())
    found.set(value, { rows: counts[code], below: 0, networkRows: 0 });
  for (const [i, value] of bins.points.entries()) {
    const [networkRows, below] = [bins.cellRows[2 * i], rowWeight * (bins.cellRows[2 * i - 1] ?? 0)];
    const rows = (found.get(value)?.rows ?? 0) + rowWeight * networkRows;
    found.set(value, { rows, below, networkRows, bin: bins.cellBin[2 * i] });
  }
  const compare = comparerFor(column);
  const sorted = [...found].sort(([a], [b]) => compare(a, b));
  const total = sorted.reduce((sum, [, { rows, below }]) => sum + rows + below, 0);
  let passed = 0;
  return sorted.flatMap(([value, { below, ...rest }]) => {
    passed += below + rest.rows;
    return canBeWritten(column, value) ? { value, rank: passed / total, ...rest } : [];
  });
}

export const isBound = ({ role }: Blank) => role === 'lower' || role === 'upper';

const isOpen = (predicate: Predicate): predicate is OpenPredicate => 'parameters' in predicate;

/** The blanks of one filter of a scan. Returns nothing if no value can be made for one of them. */
export function blanksOf(model: Model, tableId: number, scan: number, filter: Filter): Blank[] | undefined {
  if ('parts' in filter) {
    const parts = filter.parts.map((part) => blanksOf(model, tableId, scan, part));
    return parts.includes(undefined) ? undefined : (parts as Blank[][]).flat();
  }
  if (!isOpen(filter)) return [];
  const table = model.tables.find(({ id }) => id === tableId);
  const variable = table ? variableOf(table, filter) : -1;
  const [column, role] = [table?.columns[variable], ROLES[filter.test]];
  if (!table || !column || !role || !KINDS.includes(column.kind)) return undefined;
  const known = knownByColumn.get(column) ?? knownValues(table, column);
  knownByColumn.set(column, known);
  return known.length > 0 ? [{ scan, table, variable, predicate: filter, role, known }] : undefined;
}

/** The value that this share of the rows is at most. */
export const atRank = ({ known }: Blank, share: number) =>
  known.find(({ rank }) => rank >= share) ?? known[known.length - 1];

const commonestByList = new WeakMap<Blank['known'], KnownValue[]>();

export function commonest({ known }: Blank): readonly KnownValue[] {
  if (!commonestByList.has(known))
    commonestByList.set(
      known,
      known.toSorted((a, b) => b.rows - a.rows),
    );
  return commonestByList.get(known) as KnownValue[];
}

const prefixPattern = (value: Value) =>
  `${[...`${value}`]
    .slice(0, PREFIX_LETTERS)
    .join('')
    .replace(/[\\%_]/g, '\\$&')}%`;

/** The filling with `chosen` in the blank. The rest of a list gets the column's commonest other values. */
export function withValue(filling: Filling, blank: Blank, chosen: KnownValue): Filling {
  const { parameters } = blank.predicate;
  const others = commonest(blank)
    .slice(0, parameters.length)
    .filter((one) => one !== chosen);
  const column = blank.table.columns[blank.variable];
  const own = parameters.map((parameter, i) => {
    const { value } = others[i - 1] ?? chosen;
    return [parameter, { value: blank.role === 'prefix' ? prefixPattern(value) : value, column }] as const;
  });
  return new Map([...filling, ...own]);
}

function filledFilter(filter: Filter, filling: Filling): Filter {
  if ('parts' in filter) return { ...filter, parts: filter.parts.map((part) => filledFilter(part, filling)) };
  if (!isOpen(filter)) return filter;
  const { parameters, ...predicate } = filter;
  return { ...predicate, values: parameters.flatMap((parameter) => filling.get(parameter)?.value ?? []) };
}

export function filledQuery(template: Query, filling: Filling): Query {
  const scans = template.scans.map((scan) => ({
    ...scan,
    filters: scan.filters.map((one) => filledFilter(one, filling)),
  }));
  return { ...template, scans };
}
