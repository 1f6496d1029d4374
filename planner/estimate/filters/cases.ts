import { OPERATION } from '../../inference/memory/operations.js';
import type { Variable } from '../../inference/network/network.js';
import { type Likelihood, likelihoodOf } from '../../inference/sparse/likelihood.js';
import type { TableModel } from '../../model/model.js';
import { complement, intersection, type Spans } from '../../model/predicates/spans.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { addPassingRows } from '../tables/sketch-index.js';
import { type Condition, wholeSketch } from './conditions.js';

interface Stretch {
  readonly variable: Variable;
  readonly sketch: Spans;
  /** By bin: the share of those rows that also have the items that are asked for. */
  readonly chances?: Float64Array;
}

/** One way for a row of the network to pass: a stretch of the sketch for each of some columns, in their order. */
export type Case = readonly Stretch[];

const ALWAYS: Case[] = [[]];

function bothStretches(a: Stretch, b: Stretch): Stretch {
  const { chances: others } = b;
  const chances = a.chances && others ? a.chances.map((chance, bin) => chance * others[bin]) : (a.chances ?? others);
  return { variable: a.variable, sketch: intersection(a.sketch, b.sketch), chances };
}

/** Returns nothing if no row can pass both. */
function bothCases(left: Case, right: Case): Case | undefined {
  const both: Stretch[] = [];
  for (let i = 0, j = 0; i < left.length || j < right.length; ) {
    const order = i === left.length ? 1 : j === right.length ? -1 : left[i].variable - right[j].variable;
    const next = order > 0 ? right[j++] : left[i++];
    const stretch = order === 0 ? bothStretches(next, right[j++]) : next;
    if (stretch.sketch.length === 0) return undefined;
    both.push(stretch);
  }
  return both;
}

function bothOf(lefts: readonly Case[], rights: readonly Case[]): Case[] {
  const cases: Case[] = [];
  for (const left of lefts) {
    for (const right of rights) {
      const both = bothCases(left, right);
      if (both) cases.push(both);
    }
  }
  return cases;
}

/** Disjoint cases, so their probabilities add: "a or b" is "a", and "b but not a". "Not" here includes NULL. */
export function casesOf(model: TableModel, condition: Condition, holds = true): Case[] {
  if (!('parts' in condition)) {
    if (condition.given) {
      const { variable, chances } = condition.given;
      return [
        [{ variable, sketch: wholeSketch(model, variable), chances: holds ? chances : chances.map((p) => 1 - p) }],
      ];
    }
    if (holds) return [[condition]];
    const { variable, sketch } = condition;
    return [[{ variable, sketch: complement(sketch, model.columns[variable].bins.cellRows.length + 1) }]];
  }
  if ((condition.connective === 'and') === holds) {
    let cases = ALWAYS;
    for (const part of condition.parts) cases = bothOf(cases, casesOf(model, part, holds));
    return cases;
  }
  let noneYet = ALWAYS;
  return condition.parts.flatMap((part, i) => {
    if (i > 0) noneYet = bothOf(noneYet, casesOf(model, condition.parts[i - 1], !holds));
    return bothOf(noneYet, casesOf(model, part, holds));
  });
}

/** The share of each bin that passes. */
export function evidenceOf(
  { space, model, sketches, messages }: LoadedTable,
  { variable, sketch, chances }: Stretch,
): Likelihood {
  const { bins } = model.columns[variable];
  const { binRows } = bins;
  const name = chances ? space.fresh() : space.withConstants(OPERATION.evidence, messages, variable, sketch);
  const shares = space.vector(name, binRows.length, messages, (at) => {
    const { cells } = space.machine;
    space.kernels.clear(at, binRows.length);
    addPassingRows(cells, at, bins, sketches[variable], sketch);
    for (let bin = 0; bin < binRows.length; bin++)
      if (cells[at + bin] > 0)
        cells[at + bin] = Math.min(1, cells[at + bin] / binRows[bin]) * (chances ? chances[bin] : 1);
    space.work += binRows.length;
    return binRows.length;
  });
  return likelihoodOf(space, variable, shares);
}
