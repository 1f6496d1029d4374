/* Fills a scan's blanks from its table's most probable row, so that the values fit each other. */

import { mostProbableExplanation } from '../../inference/dense/max-product.js';
import { networkOf } from '../../inference/network/families.js';
import type { Network } from '../../inference/network/network.js';
import { NULL_CODE } from '../../model/columns.js';
import type { TableModel } from '../../model/model.js';
import { atRank, type Blank, commonest, type Filling, type KnownValue, withValue } from './template.js';

/** For each of some blanks of one scan: its column's value in the row. */
type Row = readonly (KnownValue | undefined)[];

/** A bound lies this share of the rows away from the most probable value. */
const RANGE_REACH = 0.25;
const LIMITS = { maxWork: 1e8, maxBytes: 2 ** 27 };

const isBound = ({ role }: Blank) => role === 'lower' || role === 'upper';

/** By bin: its commonest value. */
function representatives(blank: Blank): KnownValue[] {
  const best: KnownValue[] = [];
  for (const one of blank.known)
    if (one.bin !== undefined && one.networkRows > (best[one.bin]?.networkRows ?? 0)) best[one.bin] = one;
  return best;
}

/** An equality asks for one value, so a bin weighs only as much as its commonest. No test passes NULL. */
function rowOfNetwork(network: Network, blanks: readonly Blank[]): Row {
  const values = blanks.map(representatives);
  const evidence = new Map<number, Float64Array>();
  for (const [i, blank] of blanks.entries()) {
    const { binRows } = blank.table.columns[blank.variable].bins;
    const weightOf = (bin: number) =>
      !values[i][bin] ? 0 : isBound(blank) ? 1 : values[i][bin].networkRows / binRows[bin];
    evidence.set(
      blank.variable,
      Float64Array.from({ length: network.sizes[blank.variable] }, (_, bin) => weightOf(bin)),
    );
  }
  try {
    const found = mostProbableExplanation(network, evidence, LIMITS);
    return found ? blanks.map(({ variable }, i) => values[i][found.states[variable]]) : [];
  } catch (error) {
    if (error instanceof RangeError) return [];
    throw error;
  }
}

/** A table that is kept whole has no network, and its commonest combination is counted. */
function rowOfWholeRows({ columns, wholeRows }: TableModel, blanks: readonly Blank[]): Row {
  const wholes = blanks.map(({ variable }) => columns[variable].whole);
  const counts = new Map<string, number>();
  let [best, most] = [-1, 0];
  for (let row = 0; row < wholeRows; row++) {
    const codes = wholes.map(({ codes }) => codes[row]);
    const count = codes.includes(NULL_CODE) ? 0 : (counts.get(`${codes}`) ?? 0) + 1;
    counts.set(`${codes}`, count);
    if (count > most) [best, most] = [row, count];
  }
  return blanks.map(({ known }, i) => known.find(({ value }) => value === wholes[i].values[wholes[i].codes[best]]));
}

/** Statements repeat their sets of columns, so each table keeps the rows that it has found. */
const found = new WeakMap<TableModel, { readonly network?: Network; readonly rows: Map<string, Row> }>();

function mostProbableRow(blanks: readonly Blank[]): Row {
  const [{ table }] = blanks;
  const own = found.get(table) ?? {
    network: table.networkRows > 0 ? networkOf(table.families) : undefined,
    rows: new Map(),
  };
  const name = `${blanks.map((blank) => [blank.variable, isBound(blank)])}`;
  if (!own.rows.has(name))
    own.rows.set(name, own.network ? rowOfNetwork(own.network, blanks) : rowOfWholeRows(table, blanks));
  found.set(table, own);
  return own.rows.get(name);
}

/** The blanks of each query level. Where several share a parameter, the first decides. */
export function mostProbableFilling(levels: readonly (readonly Blank[])[]): Filling {
  let filling: Filling = new Map();
  const scans = levels.flatMap((blanks) =>
    [...new Set(blanks.map(({ scan }) => scan))].map((scan) => blanks.filter((blank) => blank.scan === scan)),
  );
  for (const blanks of scans) {
    const row = mostProbableRow(blanks);
    for (const [i, blank] of blanks.entries()) {
      if (filling.has(blank.predicate.parameters[0])) continue;
      const own = row[i] ?? commonest(blank)[0];
      const reach = blank.role === 'lower' ? -RANGE_REACH : RANGE_REACH;
      filling = withValue(filling, blank, isBound(blank) ? boundNear(blank, own, reach) : own);
    }
  }
  return filling;
}

/** A strict bound must not fall on the value itself, if the column has another. */
function boundNear(blank: Blank, own: KnownValue, reach: number): KnownValue {
  const bound = atRank(blank, own.rank + reach);
  const isStrict = !blank.predicate.test.endsWith('=');
  return (isStrict && bound === own && blank.known[blank.known.indexOf(own) + Math.sign(reach)]) || bound;
}
