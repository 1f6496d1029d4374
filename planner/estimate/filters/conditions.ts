import type { Variable } from '../../inference/network/network.js';
import type { TableModel } from '../../model/model.js';
import type { Passing } from '../../model/predicates/kind.js';
import { type Asked, passingFor } from '../../model/predicates/passing.js';
import { complement, intersection, type Spans, union } from '../../model/predicates/spans.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { addPassingRows, hasPassingRows } from '../tables/sketch-index.js';

/** The chance that a row passes, in each bin of some variable. Given that bin, it is independent of all else. */
export interface Chances {
  readonly variable: Variable;
  readonly chances: Float64Array;
}

export interface ColumnCondition extends Passing {
  readonly variable: Variable;
  /** For a test of items, this stands in place of the sketch. */
  readonly given?: Chances;
}

/** A filter in the model's terms. Whatever concerns one column is a single leaf. */
export type Condition = ColumnCondition | { readonly connective: 'and' | 'or'; readonly parts: readonly Condition[] };

/** All of a column's sketch, with NULL. */
export const wholeSketch = ({ columns }: TableModel, variable: Variable): Spans => [
  0,
  columns[variable].bins.cellRows.length + 1,
];

/** The passing rows of each bin. */
export function passingRows({ model, sketches }: LoadedTable, variable: Variable, sketch: Spans): Float64Array {
  const { bins } = model.columns[variable];
  const rows = new Float64Array(bins.binRows.length);
  addPassingRows(rows, 0, bins, sketches[variable], sketch);
  return rows;
}

/** Whether each of its tests that must hold matches some row. */
export function matchesSomething(table: LoadedTable, condition: Condition): boolean {
  if ('parts' in condition)
    return condition.parts[condition.connective === 'and' ? 'every' : 'some']((part) => matchesSomething(table, part));
  const { variable, sketch, whole, given } = condition;
  const column = table.model.columns[variable];
  if (whole.length > 0 && (whole[0] < column.whole.values.length || table.hasWholeNull[variable])) return true;
  if (given) return table.model.networkRows > 0 && given.chances.some((chance) => chance > 0);
  return hasPassingRows(column.bins, table.sketches[variable], sketch);
}

export function merged(connective: 'and' | 'or', a: ColumnCondition, b: ColumnCondition): ColumnCondition {
  const merge = connective === 'and' ? intersection : union;
  const both = { variable: a.variable, sketch: merge(a.sketch, b.sketch), whole: merge(a.whole, b.whole) };
  if (!a.given || !b.given) return both;
  const others = b.given.chances;
  const chances = a.given.chances.map((p, bin) => (connective === 'and' ? p * others[bin] : p + (1 - p) * others[bin]));
  return { ...both, given: { variable: a.given.variable, chances } };
}

/** Adds a condition to those that a connective joins. */
export function addPart(parts: Condition[], connective: 'and' | 'or', part: Condition): void {
  if ('parts' in part) {
    if (part.connective !== connective) parts.push(part);
    else for (const inner of part.parts) addPart(parts, connective, inner);
    return;
  }
  for (let i = 0; i < parts.length; i++) {
    const other = parts[i];
    if ('parts' in other || other.variable !== part.variable || other.given?.variable !== part.given?.variable)
      continue;
    parts[i] = merged(connective, other, part);
    return;
  }
  parts.push(part);
}

/** One or more conditions, joined. An OR goes without the arms that match nothing. */
export function joined(table: LoadedTable, connective: 'and' | 'or', conditions: readonly Condition[]): Condition {
  const parts: Condition[] = [];
  for (const part of conditions)
    if (connective === 'and' || matchesSomething(table, part)) addPart(parts, connective, part);
  return parts.length > 1 ? { connective, parts } : (parts[0] ?? conditions[0]);
}

/** What passes when the condition is false or NULL. */
export function negated(table: LoadedTable, condition: Condition): Condition {
  if ('parts' in condition)
    return joined(
      table,
      condition.connective === 'and' ? 'or' : 'and',
      condition.parts.map((part) => negated(table, part)),
    );
  const { variable, sketch, whole, given } = condition;
  const column = table.model.columns[variable];
  return {
    variable,
    sketch: complement(sketch, column.bins.cellRows.length + 1),
    whole: complement(whole, column.whole.values.length + 1),
    given: given && { variable: given.variable, chances: given.chances.map((chance) => 1 - chance) },
  };
}

/** A condition on the values of one variable. Returns nothing if they cannot tell. */
export function testOn(table: LoadedTable, variable: Variable, asked: Asked): ColumnCondition | undefined {
  const passing =
    variable < 0 ? undefined : passingFor(table.model.columns[variable], asked, table.comparers[variable]);
  return passing && { variable, sketch: passing.sketch, whole: passing.whole, hasUnseen: passing.hasUnseen };
}
