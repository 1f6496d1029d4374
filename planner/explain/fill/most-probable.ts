/* Fills a scan's blanks from the most probable of its table's rows that can join, so that the values fit each other. */

import { mostProbableExplanation } from '../../inference/dense/max-product.js';
import { networkOf } from '../../inference/network/families.js';
import type { Network, Variable } from '../../inference/network/network.js';
import { NULL_CODE } from '../../model/columns.js';
import { type TableModel, variableOf } from '../../model/model.js';
import {
  atRank,
  type Blank,
  commonest,
  type Filling,
  isBound,
  type KnownValue,
  type OpenLevel,
  withValue,
} from './template.js';

/** For each of some blanks of one scan: its column's value in the row. */
type Row = readonly (KnownValue | undefined)[];

/** A bound lies this share of the rows away from the most probable value, so the ranges of joined tables overlap. */
const RANGE_REACH = 0.5;
const LIMITS = { maxWork: 1e8, maxBytes: 2 ** 27 };

/** By bin: its commonest value. */
function representatives(blank: Blank): KnownValue[] {
  const best: KnownValue[] = [];
  for (const one of blank.known)
    if (one.bin !== undefined && one.networkRows > (best[one.bin]?.networkRows ?? 0)) best[one.bin] = one;
  return best;
}

/** An equality asks for one value, so a bin weighs only as much as its commonest. No test or join passes NULL. */
function rowOfNetwork(network: Network, blanks: readonly Blank[], joined: readonly Variable[]): Row {
  const { columns } = blanks[0].table;
  const weights = (variable: Variable, weightOf: (bin: number) => number) =>
    Float64Array.from({ length: network.sizes[variable] }, (_, bin) => weightOf(bin));
  const evidence = new Map(
    joined.map((one) => [one, weights(one, (bin) => Number(bin < columns[one].bins.binRows.length - 1))]),
  );
  const values = blanks.map(representatives);
  for (const [i, blank] of blanks.entries()) {
    const share = (bin: number) =>
      isBound(blank) ? 1 : values[i][bin].networkRows / columns[blank.variable].bins.binRows[bin];
    evidence.set(
      blank.variable,
      weights(blank.variable, (bin) => (values[i][bin] ? share(bin) : 0)),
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
function rowOfWholeRows(blanks: readonly Blank[], joined: readonly Variable[]): Row {
  const { columns, wholeRows } = blanks[0].table;
  const wholes = blanks.map(({ variable }) => columns[variable].whole);
  const counts = new Map<string, number>();
  let [best, most] = [-1, 0];
  for (let row = 0; row < wholeRows; row++) {
    const codes = wholes.map(({ codes }) => codes[row]);
    if (codes.includes(NULL_CODE) || joined.some((one) => columns[one].whole.codes[row] === NULL_CODE)) continue;
    const count = (counts.get(`${codes}`) ?? 0) + 1;
    counts.set(`${codes}`, count);
    if (count > most) [best, most] = [row, count];
  }
  return blanks.map(({ known }, i) => known.find(({ value }) => value === wholes[i].values[wholes[i].codes[best]]));
}

/** Statements repeat their sets of columns, so each table keeps the rows that it has found. */
const found = new WeakMap<TableModel, { readonly network?: Network; readonly rows: Map<string, Row> }>();

function mostProbableRow({ template }: OpenLevel, blanks: readonly Blank[]): Row {
  const [{ table, scan }] = blanks;
  const joined = template.equalities
    .flat()
    .map((column) => (column.scan === scan ? variableOf(table, column) : -1))
    .filter((variable) => variable >= 0);
  const own = found.get(table) ?? {
    network: table.networkRows > 0 ? networkOf(table.families) : undefined,
    rows: new Map(),
  };
  found.set(table, own);
  const name = `${joined} ${blanks.map((blank) => [blank.variable, isBound(blank)])}`;
  if (!own.rows.has(name))
    own.rows.set(name, own.network ? rowOfNetwork(own.network, blanks, joined) : rowOfWholeRows(blanks, joined));
  return own.rows.get(name);
}

/** A strict bound must not fall on the value itself, if the column has another. */
function boundNear(blank: Blank, own: KnownValue): KnownValue {
  const direction = blank.role === 'lower' ? -1 : 1;
  const bound = atRank(blank, own.rank + direction * RANGE_REACH);
  const isStrict = !blank.predicate.test.endsWith('=');
  return (isStrict && bound === own && blank.known[blank.known.indexOf(own) + direction]) || bound;
}

/** Where several blanks share a parameter, the first decides. */
export function mostProbableFilling(levels: readonly OpenLevel[]): Filling {
  let filling: Filling = new Map();
  for (const level of levels) {
    for (const scan of new Set(level.blanks.map((blank) => blank.scan))) {
      const blanks = level.blanks.filter((blank) => blank.scan === scan);
      const row = mostProbableRow(level, blanks);
      for (const [i, blank] of blanks.entries()) {
        if (filling.has(blank.predicate.parameters[0])) continue;
        const own = row[i] ?? commonest(blank)[0];
        filling = withValue(filling, blank, isBound(blank) ? boundNear(blank, own) : own);
      }
    }
  }
  return filling;
}
