/* Containment and overlap, for ranges and network addresses. Both come down to ranges of values. */

import type { Variable } from '../../inference/network/network.js';
import type { Test } from '../../model/predicates/kinds.js';
import { append, type Spans } from '../../model/predicates/spans.js';
import { isAddress, maskOf, networkOf } from '../../model/values/address.js';
import { type Constant, lowerBound } from '../../model/values/order.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { type ColumnCondition, type Condition, joined, testOn, wholeSketch } from './conditions.js';

type Containment = '@>' | '<@' | '&&';

/** The stretches of one column's sketch that have the same ranks as some of another's. */
function atSameRanks({ sketches }: LoadedTable, spans: Spans, from: Variable, to: Variable): Spans {
  const [own, other] = [sketches[from].rowsBefore, sketches[to].rowsBefore];
  const placeOf = (at: number) => {
    const cell = Math.floor(at);
    const rows = cell + 1 < own.length ? own[cell] + (at - cell) * (own[cell + 1] - own[cell]) : own[own.length - 1];
    const next = Math.min(
      lowerBound(other, rows, (a, b) => Number(a) - Number(b)),
      other.length - 1,
    );
    return next === 0 ? 0 : next - Math.max(0, other[next] - rows) / (other[next] - other[next - 1] || 1);
  };
  const mapped: number[] = [];
  for (let i = 0; i < spans.length; i += 2) append(mapped, placeOf(spans[i]), placeOf(spans[i + 1]));
  return mapped;
}

/**
 * The constants are the bounds of a half-open range, or one element. The network's bins are too wide to tell the two
 * bounds of a short range apart, so the ranges are taken to end in the order in which they start. That is exact for the
 * number that overlap another.
 */
export function rangeCondition(
  table: LoadedTable,
  lower: Variable,
  upper: Variable,
  test: Containment,
  [from, to]: readonly Constant[],
): Condition | undefined {
  const bounds: Record<Containment, [Test, Constant, Test, Constant]> = {
    '@>': to === undefined ? ['<=', from, '>', from] : ['<=', from, '>=', to],
    '<@': ['>=', from, '<=', to],
    '&&': ['<', to, '>', from],
  };
  const [onLower, start, onUpper, end] = bounds[test];
  if (start === undefined || end === undefined) return undefined;
  const starts = testOn(table, lower, { test: onLower, values: [start] });
  const ends = testOn(table, upper, { test: onUpper, values: [end] });
  if (!starts || !ends) return undefined;
  return joined(table, 'and', [
    starts,
    { ...starts, sketch: atSameRanks(table, ends.sketch, upper, lower) },
    { ...ends, sketch: wholeSketch(table.model, upper) },
  ]);
}

/** The networks around an address that the model has seen. If it has seen none, the address stands for them. */
function networksAround(table: LoadedTable, variable: Variable, address: string): string[] {
  const { bins, whole } = table.model.columns[variable];
  const isKnown = (network: string) =>
    [bins.points, whole.values].some(
      (values) => values[lowerBound(values, network, table.comparers[variable])] === network,
    );
  const known = Array.from({ length: maskOf(address) + 1 }, (_, bits) => networkOf(address, bits)).filter(isKnown);
  return known.length > 0 ? known : [address];
}

/** Strict containment counts as containment or equality. */
export function addressCondition(
  table: LoadedTable,
  variable: Variable,
  test: Containment,
  [address]: readonly Constant[],
): Condition | undefined {
  if (!isAddress(address)) return undefined;
  const on = (own: Test, values: string[]) => testOn(table, variable, { test: own, values }) as ColumnCondition;
  const [first, last] = [false, true].map((isLast) => networkOf(address, maskOf(address), isLast));
  const within = joined(table, 'and', [on('>=', [first]), on('<=', [last])]);
  if (test === '<@') return within;
  const around = on('in', networksAround(table, variable, address));
  return test === '@>' ? around : joined(table, 'or', [within, around]);
}
