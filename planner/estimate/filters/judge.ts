/* Which of a scan's filters the model judges. The others stay PostgreSQL's. */

import type { Variable } from '../../inference/network/network.js';
import { rowCount, variableOf } from '../../model/model.js';
import { PREDICATE_KINDS } from '../../model/predicates/kinds.js';
import { type Filter, predicatesOf } from '../../model/query.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { addPart, type ColumnCondition, type Condition, matchesSomething, merged, passingRows } from './conditions.js';
import { conditionOf } from './filter-conditions.js';

/** The work of a scan grows with the disjoint cases that its ORs make. */
const MAX_CASES = 48;
/** Other statements wait meanwhile, so a scan's tests may visit only this many rows. */
const MAX_VISITS = 20_000_000;
const SEVERAL = -2;

/** By filter. */
type Found = (Condition | undefined)[];

function visitsOf(table: LoadedTable, filter: Filter): number {
  if ('parts' in filter) return filter.parts.reduce((sum, part) => sum + visitsOf(table, part), 0);
  const variable = variableOf(table.model, filter);
  if (variable < 0) return 0;
  const { bins, whole } = table.model.columns[variable];
  const matchCost = PREDICATE_KINDS[filter.test]?.matchCost ?? 0;
  return table.model.wholeRows + bins.cellRows.length + matchCost * (bins.points.length + whole.values.length);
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

const hasGrown = ({ model }: LoadedTable, tuples: number) => tuples - rowCount(model) >= 0.02 * tuples;

/** Times mostly grow, so in a range that runs to the model's end, rows added since may outnumber those it has. */
function isOutgrown(table: LoadedTable, { variable, sketch, whole }: ColumnCondition, tuples: number): boolean {
  const { columns, networkRows, rowWeight = 1 } = table.model;
  const column = columns[variable];
  const added = tuples - rowCount(table.model);
  if (!hasGrown(table, tuples) || !VALUE_KINDS[column.kind].growsWithTime) return false;
  const reachesEnd =
    networkRows > 0 ? sketch.at(-1) === column.bins.cellRows.length : whole.at(-1) === column.whole.values.length;
  if (!reachesEnd) return false;
  const inWhole = column.whole.codes.reduce((count, code) => count + Number(code >= whole[0]), 0);
  return passingRows(table, variable, sketch).reduce((sum, rows) => sum + rows * rowWeight, inWhole) < added;
}

/** The one column that a filter tests. A pattern that is not judged leaves the column's other filters alone. */
function onlyColumn({ model }: LoadedTable, filter: Filter, condition: Condition | undefined): Variable {
  if (condition) return 'parts' in condition || condition.given ? SEVERAL : condition.variable;
  const predicates = predicatesOf(filter);
  const variables = new Set(predicates.map((predicate) => variableOf(model, predicate)));
  if (variables.size !== 1 || predicates.some(({ test }) => PREDICATE_KINDS[test]?.isPattern)) return SEVERAL;
  return variableOf(model, predicates[0]);
}

/** One column's filters are judged all or none, so that PostgreSQL can still pair the two ends of a range. */
function dropUnsoundColumns(table: LoadedTable, filters: readonly Filter[], found: Found, tuples: number): void {
  const columns = filters.map((filter, i) => onlyColumn(table, filter, found[i]));
  for (let first = 0; first < columns.length; first++) {
    if (columns[first] < 0 || columns.indexOf(columns[first]) < first) continue;
    let all = found[first] as ColumnCondition | undefined;
    for (let i = first + 1; all && i < columns.length; i++)
      if (columns[i] === columns[first]) all = found[i] && merged('and', all, found[i] as ColumnCondition);
    if (all && (all === found[first] || matchesSomething(table, all)) && !isOutgrown(table, all, tuples)) continue;
    for (let i = first; i < columns.length; i++) if (columns[i] === columns[first]) found[i] = undefined;
  }
}

/** The conditions that the model can judge, all of which must hold, and which filters they account for. */
export function judge(
  table: LoadedTable,
  filters: readonly Filter[],
  tuples = 0,
): { conditions: readonly Condition[]; judged: boolean[] } {
  const found: Found = [];
  let visitsLeft = MAX_VISITS;
  for (const filter of filters) {
    const visits = visitsOf(table, filter);
    const condition = visits > visitsLeft ? undefined : conditionOf(table, filter, hasGrown(table, tuples));
    // A filter that matches nothing may be asking for values newer than the model.
    found.push(condition && matchesSomething(table, condition) ? condition : undefined);
    if (visits <= visitsLeft) visitsLeft -= visits;
  }
  dropUnsoundColumns(table, filters, found, tuples);

  const conditions: Condition[] = [];
  const judged: boolean[] = [];
  let cases = 1;
  for (const condition of found) {
    const more = condition && 'parts' in condition && table.model.networkRows > 0 ? caseCounts(condition)[0] : 1;
    const isJudged = condition !== undefined && cases * more <= MAX_CASES;
    judged.push(isJudged);
    if (!isJudged) continue;
    cases *= more;
    addPart(conditions, 'and', condition);
  }
  return { conditions, judged };
}
