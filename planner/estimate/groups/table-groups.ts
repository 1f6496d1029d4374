import { OPERATION } from '../../inference/memory/operations.js';
import { cellCount, type Variable } from '../../inference/network/network.js';
import type { LearnedColumn } from '../../model/columns.js';
import { forEachCell, type Spans, union } from '../../model/predicates/spans.js';
import { passingRows } from '../filters/conditions.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import type { WeightedScan } from '../joins/weighted-scan.js';
import { binOfCode, wholeGroups } from './whole-groups.js';

/** The groups that one table's columns can form: their expected number, and how its rows spread over them. */
export interface TableGroups {
  readonly expected: number;
  readonly rows: number;
  /** Three numbers for each kind of group: how many are possible, the rows of each, and the chance that a row survives. */
  sizes(): readonly number[];
}

interface Tally {
  expected: number;
  rows: number;
  readonly sizes: number[] | undefined;
}

/** Columns are counted together only within this many cells, and this many multiplications. */
const MAX_CELLS = 2 ** 16;
const MAX_WORK = 2_500_000;
const NEARLY_ALL = 0.95;

/** The cells of a column's sketch that any case lets through. */
export function passingSpans(scan: FilteredScan, variable: Variable): Spans {
  const everything = [0, scan.table.model.columns[variable].bins.cellRows.length + 1];
  return scan.cases.reduce<Spans>(
    (spans, passing) => union(spans, passing.find((own) => own.variable === variable)?.sketch ?? everything),
    [],
  );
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

function distinctPerBin(column: LearnedColumn, spans: Spans): Float64Array {
  const distinct = new Float64Array(column.bins.binRows.length);
  forEachValueCell(column, spans, (bin, values) => {
    distinct[bin] += values;
  });
  return distinct;
}

function outerProduct(a: Float64Array, b: Float64Array): Float64Array {
  const product = new Float64Array(a.length * b.length);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) product[i * b.length + j] = a[i] * b[j];
  return product;
}

/** Splits a table's grouping columns into sets that are cheap enough to count together. */
export function groupingSets(scan: FilteredScan, variables: readonly Variable[]): Variable[][] {
  const { model } = scan.table;
  const { columns } = model;
  const sizes = columns.map(({ bins }) => bins.binRows.length);
  const isCheap = (free: Variable[]) =>
    model.networkRows === 0 ||
    (cellCount(sizes, free) <= MAX_CELLS && scan.cases.length * (scan.table.engine?.jointWork(free) ?? 0) <= MAX_WORK);
  const sets: Variable[][] = [];
  for (const variable of [...variables].sort((a, b) => sizes[a] - sizes[b])) {
    const last = sets.at(-1);
    if (last && isCheap([...last, variable])) last.push(variable);
    else sets.push([variable]);
  }
  return sets;
}

/**
 * The bins of a column that no row has together with what passes some other column's filters. A network leaks a few
 * rows into those, through columns that lie between the two, and each would count as a group.
 */
function impossibleBins(scan: FilteredScan, variable: Variable): number[] {
  const { bins, emptyWith = [] } = scan.table.model.columns[variable];
  return emptyWith.flatMap(({ variable: other, cells }) => {
    if (!scan.cases.every((stretches) => stretches.some((stretch) => stretch.variable === other))) return [];
    const passing = passingRows(scan.table, other, passingSpans(scan, other));
    const left = new Int32Array(bins.binRows.length).fill(passing.filter((rows) => rows > 0).length);
    for (const cell of cells) if (passing[cell % passing.length] > 0) left[Math.floor(cell / passing.length)]--;
    return [...left.keys()].filter((bin) => left[bin] === 0);
  });
}

function possibleGroups(scan: FilteredScan, variable: Variable, spans: Spans): Float64Array {
  const distinct = distinctPerBin(scan.table.model.columns[variable], spans);
  for (const bin of impossibleBins(scan, variable)) distinct[bin] = 0;
  return distinct;
}

function add(found: Tally, groups: number, rows: number, chance: number, trials: number): void {
  if (!(rows > 0 && groups > 0)) return;
  found.sizes?.push(groups, trials, rows / groups / trials);
  found.expected += groups * chance;
  found.rows += rows;
}

/** The sketch knows each value's rows, of which a known share survives. `rows` has those of each bin. */
function addValues(found: Tally, source: WeightedScan, variable: Variable, spans: Spans, rows: Float64Array): void {
  const { table } = source.scan;
  const passing = passingRows(table, variable, spans);
  const weight = table.model.rowWeight ?? 1;
  const isAllOrNone = source.isDeterminedBy(variable);
  forEachValueCell(table.model.columns[variable], spans, (bin, distinct, all) => {
    const share = Math.min(1, rows[bin] / (weight * passing[bin]));
    const each = (weight * all) / distinct;
    if (isAllOrNone) add(found, share * distinct, share * weight * all, 1, each);
    else add(found, distinct, share * weight * all, 1 - (1 - share) ** each, each);
  });
}

/** Adds the network's groups. For each cell of the columns' bins, it returns the rows that a possible group expects. */
function addNetworkGroups(found: Tally, source: WeightedScan, variables: readonly Variable[]): Float64Array {
  const { scan } = source;
  const spans = variables.map((variable) => passingSpans(scan, variable));
  const possible = variables.map((variable, i) => possibleGroups(scan, variable, spans[i])).reduce(outerProduct);
  const rows = source.networkRows(variables, possible.length);
  for (let cell = 0; cell < rows.length; cell++) if (possible[cell] === 0) rows[cell] = 0;
  if (variables.length === 1) addValues(found, source, variables[0], spans[0], rows);
  for (let cell = 0; cell < rows.length; cell++) {
    if (!(rows[cell] > 0)) continue;
    const each = rows[cell] / possible[cell];
    if (variables.length > 1) add(found, possible[cell], rows[cell], 1 - Math.exp(-each), scan.table.model.networkRows);
    rows[cell] = each;
  }
  scan.table.space.work += rows.length;
  return rows;
}

/** A combination of the rows kept whole counts as far as the network's rows lack it. */
function addWholeGroups(
  found: Tally,
  source: WeightedScan,
  variables: readonly Variable[],
  inNetwork?: Float64Array,
): void {
  const { model, sketches } = source.scan.table;
  const columns = variables.map((variable) => model.columns[variable]);
  const { examples, weights, chances } = wholeGroups(source, columns);
  for (let group = 0; group < examples.length; group++) {
    let cell = inNetwork ? 0 : -1;
    for (let i = 0; i < columns.length && cell >= 0; i++) {
      const bin = binOfCode(columns[i], sketches[variables[i]], columns[i].whole.codes[examples[group]]);
      cell = bin < 0 ? -1 : cell * columns[i].bins.binRows.length + bin;
    }
    const isNew = inNetwork && cell >= 0 ? Math.exp(-inNetwork[cell]) : 1;
    add(found, isNew, weights[group] * isNew, chances[group], Math.ceil(weights[group]));
  }
}

function tally(source: WeightedScan, variables: readonly Variable[], sizes?: number[]): Tally {
  const found: Tally = { expected: 0, rows: 0, sizes };
  const { networkRows, wholeRows } = source.scan.table.model;
  const inNetwork = networkRows > 0 ? addNetworkGroups(found, source, variables) : undefined;
  if (wholeRows > 0) addWholeGroups(found, source, variables, inNetwork);
  return found;
}

/** Each row's weight is its chance of surviving the joins. `areSizesWanted` only spares counting twice. */
export function tableGroups(
  source: WeightedScan,
  variables: readonly Variable[],
  areSizesWanted: boolean,
): TableGroups {
  const { space, messages } = source.scan.table;
  let sizes: number[] | undefined;
  let name = space.join(OPERATION.groups, source.name);
  for (const variable of variables) name = space.tag(name, variable);
  const { at } = space.vector(name, 2, messages, (out) => {
    sizes = areSizesWanted ? [] : undefined;
    const { expected, rows } = tally(source, variables, sizes);
    space.machine.cells[out] = expected;
    space.machine.cells[out + 1] = rows;
    return 2;
  });
  const { cells } = space.machine;
  return { expected: cells[at], rows: cells[at + 1], sizes: () => sizes ?? tally(source, variables, []).sizes ?? [] };
}

/** The groups of a column that tells nearly all passing rows apart, if one does. The others can then add next to none. */
export function nearlyUniqueGroups(
  source: WeightedScan,
  variables: readonly Variable[],
  areSizesWanted: boolean,
): TableGroups | undefined {
  const { model, sketches } = source.scan.table;
  if (variables.length < 2 || model.networkRows === 0) return undefined;
  const distinct = variables.map((variable) => sketches[variable].distinct);
  const most = Math.max(...distinct);
  if (most < NEARLY_ALL * source.total()) return undefined;
  const found = tableGroups(source, [variables[distinct.indexOf(most)]], areSizesWanted);
  return found.expected >= NEARLY_ALL * found.rows ? found : undefined;
}
