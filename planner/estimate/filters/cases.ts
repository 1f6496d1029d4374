import type { Variable } from '../../inference/network/network.js';
import type { TableModel } from '../../model/model.js';
import { complement, intersection, type Spans } from '../../model/predicates/spans.js';
import { type Condition, passingRows } from './conditions.js';

/** One way for a row of the network to pass: a stretch of the sketch for each of some columns. */
export type Case = ReadonlyMap<Variable, Spans>;

const ALWAYS: Case[] = [new Map()];

function bothOf(lefts: readonly Case[], rights: readonly Case[]): Case[] {
  return lefts.flatMap((left) =>
    rights.flatMap((right) => {
      const both = new Map(left);
      for (const [variable, spans] of right) both.set(variable, intersection(spans, left.get(variable) ?? spans));
      return [...both.values()].some(({ length }) => length === 0) ? [] : both;
    }),
  );
}

/** Disjoint cases, so their probabilities add: "a or b" is "a", and "b but not a". "Not" here includes NULL. */
export function casesOf(model: TableModel, condition: Condition, holds = true): Case[] {
  if (!('parts' in condition)) {
    const { variable, sketch } = condition;
    return [
      new Map([[variable, holds ? sketch : complement(sketch, model.columns[variable].bins.cellRows.length + 1)]]),
    ];
  }
  if ((condition.connective === 'and') === holds) {
    return condition.parts.reduce((cases, part) => bothOf(cases, casesOf(model, part, holds)), ALWAYS);
  }
  let noneYet = ALWAYS;
  return condition.parts.flatMap((part, i) => {
    if (i > 0) noneYet = bothOf(noneYet, casesOf(model, condition.parts[i - 1], !holds));
    return bothOf(noneYet, casesOf(model, part, holds));
  });
}

/** The share of each bin that passes. */
export function evidenceOf(model: TableModel, passing: Case): Map<Variable, Float64Array> {
  const evidence = new Map<Variable, Float64Array>();
  for (const [variable, sketch] of passing) {
    const { binRows } = model.columns[variable].bins;
    const shares = passingRows(model.columns[variable], { sketch });
    for (let bin = 0; bin < shares.length; bin++)
      if (shares[bin] > 0) shares[bin] = Math.min(1, shares[bin] / binRows[bin]);
    evidence.set(variable, shares);
  }
  return evidence;
}
