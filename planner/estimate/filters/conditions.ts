import type { Variable } from '../../inference/network/network.js';
import type { LearnedColumn } from '../../model/columns.js';
import { rowCount, variableOf } from '../../model/model.js';
import type { Passing } from '../../model/predicates/kind.js';
import { passingFor } from '../../model/predicates/passing.js';
import { forEachCell, intersection, union } from '../../model/predicates/spans.js';
import { type Filter, type Predicate, predicatesOf } from '../../model/query.js';
import type { LoadedTable } from './loaded-table.js';

export interface ColumnCondition extends Passing {
  readonly variable: Variable;
}

/** A filter in the model's terms. Whatever concerns one column is a single leaf. */
export type Condition = ColumnCondition | { readonly connective: 'and' | 'or'; readonly parts: readonly Condition[] };

/** The work of a scan grows with the disjoint cases that its ORs make. */
const MAX_CASES = 48;
/** The sidecar has one thread, so a scan's tests may visit only this many rows. Matching a value counts as several. */
const MAX_VISITS = 20_000_000;
const [LIKE_VISITS, REGEX_VISITS] = [10, 100];

/** The passing rows of each bin. */
export function passingRows({ bins }: LearnedColumn, { sketch }: Pick<Passing, 'sketch'>): Float64Array {
  const { cellRows, cellBin, binRows } = bins;
  const rows = new Float64Array(binRows.length);
  forEachCell(sketch, (cell, share) => {
    if (cell < cellRows.length) rows[cellBin[cell]] += share * cellRows[cell];
    else rows[binRows.length - 1] += binRows[binRows.length - 1];
  });
  return rows;
}

function matchesSomething(column: LearnedColumn, passing: Passing): boolean {
  const { values, codes } = column.whole;
  if (passing.whole[0] < values.length || passingRows(column, passing).some((rows) => rows > 0)) return true;
  return passing.whole.length > 0 && codes.includes(-1);
}

function joined(connective: 'and' | 'or', conditions: readonly Condition[]): Condition {
  const merge = connective === 'and' ? intersection : union;
  const parts: Condition[] = [];
  for (const part of conditions.flatMap((part) =>
    'parts' in part && part.connective === connective ? part.parts : part,
  )) {
    const same =
      'parts' in part ? -1 : parts.findIndex((other) => 'variable' in other && other.variable === part.variable);
    const [a, b] = [parts[same], part] as ColumnCondition[];
    if (same < 0) parts.push(part);
    else parts[same] = { variable: a.variable, sketch: merge(a.sketch, b.sketch), whole: merge(a.whole, b.whole) };
  }
  return parts.length === 1 ? parts[0] : { connective, parts };
}

/** A test that matches nothing may be asking for values newer than the model. */
function conditionOf(table: LoadedTable, filter: Filter): Condition | undefined {
  if ('parts' in filter) {
    const parts = filter.parts.map((part) => conditionOf(table, part));
    return parts.includes(undefined) ? undefined : joined(filter.connective, parts as Condition[]);
  }
  const variable = variableOf(table.model, filter);
  const column = table.model.columns[variable];
  const passing = column && passingFor(column, filter, table.comparers[variable]);
  return passing && matchesSomething(column, passing) ? { variable, ...passing } : undefined;
}

function visitsOf({ model }: LoadedTable, predicate: Predicate): number {
  const column = model.columns[variableOf(model, predicate)];
  if (!column) return 0;
  const perValue = predicate.test.includes('~') ? REGEX_VISITS : predicate.test.endsWith('like') ? LIKE_VISITS : 0;
  return (
    model.wholeRows + column.bins.cellRows.length + perValue * (column.bins.points.length + column.whole.values.length)
  );
}

/** At most how many disjoint cases make it true, and how many make it not. */
function caseCounts(condition: Condition): [number, number] {
  if (!('parts' in condition)) return [1, 1];
  const side = condition.connective === 'and' ? 0 : 1;
  let [all, notAll] = [1, 0];
  for (const counts of condition.parts.map(caseCounts))
    [all, notAll] = [all * counts[side], notAll + all * counts[1 - side]];
  return side === 0 ? [all, notAll] : [notAll, all];
}

/** Times mostly grow, so in a range that runs to the model's end, rows added since may outnumber those it has. */
function isOutgrown(table: LoadedTable, condition: ColumnCondition, tuples: number): boolean {
  const column = table.model.columns[condition.variable];
  const added = tuples - rowCount(table.model);
  if ((column.kind !== 'timestamp' && column.kind !== 'instant') || added < 0.02 * tuples) return false;
  const [spans, cells] =
    table.model.networkRows > 0
      ? [condition.sketch, column.bins.cellRows.length]
      : [condition.whole, column.whole.values.length];
  if (spans.at(-1) !== cells) return false;
  const inWhole = column.whole.codes.reduce((count, code) => count + Number(code >= condition.whole[0]), 0);
  return (
    passingRows(column, condition).reduce((sum, rows) => sum + rows * (table.model.rowWeight ?? 1), inWhole) < added
  );
}

/** The conditions that the model can judge, all of which must hold, and which filters they account for. */
export function judge(
  table: LoadedTable,
  filters: readonly Filter[],
  tuples = 0,
): { conditions: readonly Condition[]; judged: boolean[] } {
  const tests = filters.map(predicatesOf);
  let visitsLeft = MAX_VISITS;
  const found = filters.map((filter, i) => {
    const visits = tests[i].reduce((sum, predicate) => sum + visitsOf(table, predicate), 0);
    if (visits > visitsLeft) return undefined;
    visitsLeft -= visits;
    return conditionOf(table, filter);
  });
  // One column's filters go together, so that PostgreSQL can still pair the two ends of a range.
  const byColumn = new Map<Variable, number[]>();
  tests.forEach((predicates, i) => {
    const [variable, ...others] = new Set(predicates.map((predicate) => variableOf(table.model, predicate)));
    const isOddPattern = !found[i] && predicates.some(({ test }) => /like|~/.test(test));
    if (others.length === 0 && !isOddPattern) byColumn.set(variable, [...(byColumn.get(variable) ?? []), i]);
  });
  for (const [variable, indexes] of byColumn) {
    const own = indexes.map((i) => found[i]);
    const all = own.includes(undefined) ? undefined : (joined('and', own as Condition[]) as ColumnCondition);
    const isSound =
      all &&
      (own.length === 1 || matchesSomething(table.model.columns[variable], all)) &&
      !isOutgrown(table, all, tuples);
    if (!isSound) for (const i of indexes) found[i] = undefined;
  }

  let cases = 1;
  found.forEach((condition, i) => {
    const more = condition && table.model.networkRows > 0 ? caseCounts(condition)[0] : 1;
    if (cases * more > MAX_CASES) found[i] = undefined;
    else cases *= more;
  });
  const all = joined(
    'and',
    found.flatMap((condition) => condition ?? []),
  );
  return { conditions: 'parts' in all && all.connective === 'and' ? all.parts : [all], judged: found.map(Boolean) };
}
