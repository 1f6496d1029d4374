/*
 * A column that equals the value of a sub-query. Where the model can tell that value, or a range that has it, this
 * becomes a filter like any other, and so reaches the scan's joins.
 */

import { sumOf } from '../../inference/network/sum.js';
import { type LearnedColumn, NULL_CODE } from '../../model/columns.js';
import { variableOf } from '../../model/model.js';
import type { Answer, KeySide, Parameter, ParameterShares, Predicate, Query, Scan } from '../../model/query.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import { comparerFor, lowerBound, type Value } from '../../model/values/order.js';
import { filterScan } from '../filters/filtered-scan.js';
import { matchedRows } from '../groups/key-rows.js';
import type { JoinModel } from '../joins/join-model.js';
import { type Level, tableFor } from '../joins/level.js';
import type { WeightedScan } from '../joins/weighted-scan.js';
import { revisedAnswer } from '../statistics/revised-answer.js';
import type { LevelOf } from './matches.js';

/** The value is any of so many, from `low` to `high`. */
interface Candidates {
  readonly column: LearnedColumn;
  readonly low: Value;
  readonly high: Value;
  readonly count: number;
}

/** The filters that stand for a parameter. They pass so many values, of which its own has these shares of the table. */
interface Scalar {
  readonly scan: number;
  readonly filters: readonly Predicate[];
  readonly count: number;
  readonly shares: ParameterShares;
}

/** A range leaves out this share of the probability at each end. */
const TAIL = 0.1;
/** One with more of the column's rows than this tells too little. */
const WIDEST = 0.25;

/** Returns nothing unless the rows kept whole that pass agree on it. */
function wholeValue(column: LearnedColumn, rows: Int32Array): Candidates | undefined {
  const { codes, values } = column.whole;
  const code = codes[rows[0]];
  if (code === NULL_CODE || rows.some((row) => codes[row] !== code)) return undefined;
  return { column, low: values[code], high: values[code], count: 1 };
}

function likelyRange(source: WeightedScan, variable: number): Candidates | undefined {
  const column = source.scan.table.model.columns[variable];
  const { points, cellRows, cellBin, cellDistinct, binRows } = column.bins;
  const passing = source.networkRows([variable], binRows.length);
  const chances = Float64Array.from(
    cellRows,
    (rows, cell) => rows && (rows * passing[cellBin[cell]]) / binRows[cellBin[cell]],
  );
  const tail = TAIL * sumOf(chances);
  if (!(tail > 0)) return undefined;
  let [first, last] = [0, chances.length - 1];
  for (let sum = chances[first]; sum < tail; ) sum += chances[++first];
  for (let sum = chances[last]; sum < tail; ) sum += chances[--last];
  // Only the even cells are values.
  [first, last] = [first - (first % 2), last + (last % 2)];
  const [low, high] = [points[first / 2], points[last / 2]];
  if (first === last) return { column, low, high, count: 1 };
  if (!VALUE_KINDS[column.kind].isOrdered || sumOf(cellRows.subarray(first, last + 1)) > WIDEST * sumOf(cellRows))
    return undefined;
  const [from, to] = [low, high].map((value) => lowerBound(column.whole.values, value, comparerFor(column)));
  return { column, low, high, count: Math.max(1, to - from, sumOf(cellDistinct.subarray(first, last + 1))) };
}

function candidatesOf(model: JoinModel, level: Level | undefined, side: KeySide): Candidates | undefined {
  const scan = level?.scans[side.scan];
  const variable = scan ? variableOf(scan.table.model, side) : -1;
  // The row that it asks for may be newer than the model.
  if (
    !level ||
    variable < 0 ||
    side.kept < 1 ||
    level.scans.some((one) => !one || one.support === 0 || one.judged.includes(false))
  )
    return undefined;
  const source = matchedRows(model, level, side.scan);
  const column = source.scan.table.model.columns[variable];
  if (VALUE_KINDS[column.kind].hasParts) return undefined;
  const { rows } = source.wholeRowWeights();
  return rows.length > 0 ? wholeValue(column, rows) : likelyRange(source, variable);
}

/** Returns nothing unless the model judges its filters by themselves. */
function scalarFor(model: JoinModel, scan: Scan, parameter: Parameter, candidates: Candidates): Scalar | undefined {
  const { column, low, high, count } = candidates;
  const table = tableFor(model, scan);
  const own = table?.model.columns[variableOf(table.model, parameter)];
  if (!table || own?.kind !== column.kind || (low !== high && own.locale !== column.locale)) return undefined;
  const { scan: _scan, source: _source, ...operand } = parameter;
  const filters: Predicate[] =
    low === high
      ? [{ ...operand, test: 'in', values: [low] }]
      : [
          { ...operand, test: '>=', values: [low] },
          { ...operand, test: '<=', values: [high] },
        ];
  const { judged, selectivity } = filterScan(table, { ...scan, filters });
  if (judged.includes(false)) return undefined;
  const share = selectivity / count;
  return { scan: parameter.scan, filters, count, shares: { expected: share, typical: share, most: share } };
}

function answerWith(query: Query, found: readonly (Scalar | undefined)[], answerFor: (query: Query) => Answer): Answer {
  const scans = [...query.scans];
  const factors = new Map<number, number>();
  const starts = found.map((one) => {
    if (!one) return 0;
    const { scan, filters, count } = one;
    const own = scans[scan].filters;
    scans[scan] = { ...scans[scan], filters: [...own, ...filters] };
    if (count > 1) factors.set(scan, (factors.get(scan) ?? 1) / count);
    return own.length;
  });
  const scales = [...factors].map(([scan, factor]) => ({ scan, factor, most: 1 }));
  const revision = { scales, outdated: [], ranges: [], cautions: [], subqueries: [] };
  const filled = { ...query, scans };
  const answer = scales.length > 0 ? revisedAnswer(filled, revision, answerFor) : answerFor(filled);

  // Rarely, filters that are judged alone are not beside the scan's others. The last such parameter is then given up.
  const refused = found.findLastIndex((one, i) => one?.filters.some((_, k) => !answer.judged[one.scan][starts[i] + k]));
  if (refused >= 0) return answerWith(query, found.with(refused, undefined), answerFor);
  return {
    ...answer,
    judged: answer.judged.map((flags, scan) => flags.slice(0, query.scans[scan].filters.length)),
    parameters: answer.parameters?.map((shares, i) => shares ?? found[i]?.shares),
  };
}

export function answerWithScalars(
  model: JoinModel,
  query: Query,
  subqueryOf: LevelOf,
  answerFor: (query: Query) => Answer,
): Answer {
  const found = (query.parameters ?? []).map((parameter) => {
    const { scan, source } = parameter;
    const candidates = source && candidatesOf(model, subqueryOf(source), source);
    return candidates && scalarFor(model, query.scans[scan], parameter, candidates);
  });
  return answerWith(query, found, answerFor);
}
