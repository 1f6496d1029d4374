import { cellCount, type Variable } from '../inference/network.js';
import type { LearnedColumn } from '../learn/learn-table.js';
import { comparerFor, lowerBound } from '../learn/values.js';
import type { FilteredScan } from './filtered-scan.js';
import { type Incoming, networkRows, rowWeights } from './messages.js';
import { forEachCell, type Spans, union } from './spans.js';

/** The groups that one table's columns can form: their expected number, and how its rows spread over them. */
export interface TableGroups {
  readonly expected: number;
  readonly rows: number;
  /** By the rounded log of a group's rows: how many such groups are possible, and their rows together. */
  readonly spread: Map<number, { groups: number; rows: number }>;
}

/** A larger table over the grouping columns would take too long. */
const MAX_CELLS = 2 ** 18;

/** The cells of a column's sketch that any case lets through. */
function passingSpans(scan: FilteredScan, variable: Variable): Spans {
  const everything = [0, scan.table.model.columns[variable].bins.cellRows.length + 1];
  return scan.cases.reduce<Spans>((spans, passing) => union(spans, passing.get(variable) ?? everything), []);
}

/** Calls `visit` with each passing cell's bin, distinct values and rows. */
function forEachValueCell(
  { bins }: LearnedColumn,
  spans: Spans,
  visit: (bin: number, distinct: number, rows: number) => void,
): void {
  const nullBin = bins.binRows.length - 1;
  forEachCell(spans, (cell, share) => {
    if (cell === bins.cellRows.length) visit(nullBin, Math.min(1, bins.binRows[nullBin]), bins.binRows[nullBin]);
    else visit(bins.cellBin[cell], share * bins.cellDistinct[cell], share * bins.cellRows[cell]);
  });
}

function perBin(column: LearnedColumn, spans: Spans): { distinct: Float64Array; rows: Float64Array } {
  const [distinct, rows] = [0, 1].map(() => new Float64Array(column.bins.binRows.length));
  forEachValueCell(column, spans, (bin, values, count) => {
    distinct[bin] += values;
    rows[bin] += count;
  });
  return { distinct, rows };
}

/** The bin that a whole row's value would fall in, or -1 if the network has no such value. */
function binOfCode(column: LearnedColumn): (code: number) => number {
  const { points, cellRows, cellBin, binRows } = column.bins;
  const compare = comparerFor(column);
  return (code) => {
    if (code < 0) return binRows.length - 1;
    const point = lowerBound(points, column.whole.values[code], compare);
    const cell = points[point] === column.whole.values[code] ? 2 * point : 2 * point - 1;
    return cellRows[cell] > 0 ? cellBin[cell] : -1;
  };
}

/** The distinct combinations among the passing rows kept whole, each with one of its rows. */
function wholeGroups(scan: FilteredScan, columns: readonly LearnedColumn[], weights: Float64Array) {
  let ids = new Int32Array(weights.length);
  for (const { whole } of columns) {
    const seen = new Map<number, number>();
    ids = ids.map((id, i) => {
      const combination = id * (whole.values.length + 1) + whole.codes[scan.rows[i]] + 1;
      return seen.get(combination) ?? seen.set(combination, seen.size).size - 1;
    });
  }
  const groups: { row: number; rows: number; chance: number }[] = [];
  ids.forEach((id, i) => {
    groups[id] ??= { row: scan.rows[i], rows: 0, chance: 0 };
    groups[id].rows += weights[i];
    groups[id].chance += (1 - groups[id].chance) * weights[i];
  });
  return groups;
}

/** `incoming` gives each row's chance of surviving the joins. Returns nothing if the columns have too many bins. */
export function tableGroups(
  scan: FilteredScan,
  wanted: readonly Variable[],
  incoming: readonly Incoming[],
): TableGroups | undefined {
  const { model } = scan.table;
  const variables = wanted.reduce<readonly Variable[]>(
    (kept, variable) =>
      kept.some((other) => model.columns[other].determines.includes(variable))
        ? kept.filter((other) => other !== variable)
        : kept,
    [...new Set(wanted)],
  );
  const columns = variables.map((variable) => model.columns[variable]);
  const sizes = columns.map(({ bins }) => bins.binRows.length);
  const cells = cellCount(sizes, sizes.keys());
  if (cells > MAX_CELLS) return undefined;

  const result = { expected: 0, rows: 0, spread: new Map<number, { groups: number; rows: number }>() };
  function add(groups: number, rows: number, chance: number): void {
    if (!(rows > 0 && groups > 0)) return;
    const bucket = Math.round(2 * Math.log(rows / groups));
    const known = result.spread.get(bucket) ?? { groups: 0, rows: 0 };
    result.spread.set(bucket, { groups: known.groups + groups, rows: known.rows + rows });
    result.expected += groups * chance;
    result.rows += rows;
  }

  const rows = networkRows(scan, incoming, variables, cells);
  const spans = variables.map((variable) => passingSpans(scan, variable));
  const bins = columns.map((column, i) => perBin(column, spans[i]));
  const possible = bins.reduce(
    (table, { distinct }) =>
      new Float64Array(table.length * distinct.length).map(
        (_, cell) => table[Math.floor(cell / distinct.length)] * distinct[cell % distinct.length],
      ),
    Float64Array.of(1),
  );
  if (columns.length === 1) {
    // The sketch knows each value's rows, of which a known share survives.
    forEachValueCell(columns[0], spans[0], (bin, distinct, all) => {
      const share = Math.min(1, rows[bin] / bins[0].rows[bin]);
      add(distinct, share * all, 1 - (1 - share) ** (all / distinct));
    });
  } else {
    for (let cell = 0; cell < cells; cell++)
      if (rows[cell] > 0) add(possible[cell], rows[cell], 1 - Math.exp(-rows[cell] / possible[cell]));
  }

  const binOf = columns.map(binOfCode);
  for (const { row, rows: own, chance } of wholeGroups(scan, columns, rowWeights(scan, incoming))) {
    const inBins = model.networkRows > 0 ? columns.map(({ whole }, i) => binOf[i](whole.codes[row])) : [-1];
    const cell = inBins.includes(-1) ? -1 : inBins.reduce((index, bin, i) => index * sizes[i] + bin);
    const isNew = rows[cell] > 0 ? Math.exp(-rows[cell] / possible[cell]) : 1;
    add(isNew, own * isNew, chance);
  }
  return result;
}
