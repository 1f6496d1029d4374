import type { Variable } from '../../inference/network/network.js';
import { variableOf } from '../../model/model.js';
import type { Passing } from '../../model/predicates/kind.js';
import { passingFor } from '../../model/predicates/passing.js';
import { intersection, type Spans, union } from '../../model/predicates/spans.js';
import type { Filter } from '../../model/query.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { addPassingRows, hasPassingRows } from '../tables/sketch-index.js';

export interface ColumnCondition extends Passing {
  readonly variable: Variable;
}

/** A filter in the model's terms. Whatever concerns one column is a single leaf. */
export type Condition = ColumnCondition | { readonly connective: 'and' | 'or'; readonly parts: readonly Condition[] };

/** The passing rows of each bin. */
export function passingRows({ model, sketches }: LoadedTable, variable: Variable, sketch: Spans): Float64Array {
  const { bins } = model.columns[variable];
  const rows = new Float64Array(bins.binRows.length);
  addPassingRows(rows, 0, bins, sketches[variable], sketch);
  return rows;
}

export function matchesSomething(table: LoadedTable, { variable, sketch, whole }: ColumnCondition): boolean {
  const column = table.model.columns[variable];
  if (whole.length > 0 && (whole[0] < column.whole.values.length || table.hasWholeNull[variable])) return true;
  return hasPassingRows(column.bins, table.sketches[variable], sketch);
}

export function merged(connective: 'and' | 'or', a: ColumnCondition, b: ColumnCondition): ColumnCondition {
  const merge = connective === 'and' ? intersection : union;
  return { variable: a.variable, sketch: merge(a.sketch, b.sketch), whole: merge(a.whole, b.whole) };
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
    if ('parts' in other || other.variable !== part.variable) continue;
    parts[i] = merged(connective, other, part);
    return;
  }
  parts.push(part);
}

/** A test that matches nothing may be asking for values newer than the model. */
export function conditionOf(table: LoadedTable, filter: Filter): Condition | undefined {
  if ('parts' in filter) {
    const parts: Condition[] = [];
    for (const part of filter.parts) {
      const condition = conditionOf(table, part);
      if (!condition) return undefined;
      addPart(parts, filter.connective, condition);
    }
    if (parts.length === 0) return undefined;
    return parts.length === 1 ? parts[0] : { connective: filter.connective, parts };
  }
  const variable = variableOf(table.model, filter);
  const passing =
    variable < 0 ? undefined : passingFor(table.model.columns[variable], filter, table.comparers[variable]);
  const condition = passing && { variable, sketch: passing.sketch, whole: passing.whole };
  return condition && matchesSomething(table, condition) ? condition : undefined;
}
