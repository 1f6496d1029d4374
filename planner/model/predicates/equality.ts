import type { Compare, Value } from '../values/order.js';
import { infix, negation, type Passing, type PredicateKind, type TestedColumn } from './kind.js';
import { inSketch, inWhole, type Stretch } from './locate.js';
import { append, NO_SPANS, type Spans } from './spans.js';

const isEmpty = (stretch: Stretch) => stretch[0] === stretch[1];

/** Different values that fall on one slot of a gap take the next ones. */
function spansOf(stretches: Stretch[]): Spans {
  const spans: number[] = [];
  let end = 0;
  for (const [from, to] of stretches.sort((a, b) => a[0] - b[0])) {
    if (from === to) continue;
    const start = Math.max(from, end);
    end = Math.min(start + to - from, Math.ceil(to));
    append(spans, start, end);
  }
  return spans;
}

function equalTo(column: TestedColumn, values: readonly Value[], compare: Compare): Passing {
  if (values.length !== 1) return among(column, values, compare);
  const sketch = inSketch(column, values[0], compare);
  const whole = inWhole(column, values[0], compare);
  return { sketch: isEmpty(sketch) ? NO_SPANS : sketch, whole: isEmpty(whole) ? NO_SPANS : whole };
}

function among(column: TestedColumn, values: readonly Value[], compare: Compare): Passing {
  const distinct = [...new Set(values)];
  const sketch = distinct.map((value) => inSketch(column, value, compare));
  const whole = distinct.map((value) => inWhole(column, value, compare));
  const hasUnseen = sketch.some((stretch, i) => isEmpty(stretch) && isEmpty(whole[i]));
  return { sketch: spansOf(sketch), whole: spansOf(whole), hasUnseen };
}

const EQUALITY = { isRange: false, isPattern: false, matchCost: 0 } as const;

/** Also `=`. */
export const IN: PredicateKind = {
  ...EQUALITY,
  arity: 'any',
  passing: equalTo,
  sql: (operand, literals) => (literals.length > 0 ? `${operand} in (${literals.join(', ')})` : 'false'),
};

/** Also `<>`. */
export const NOT_IN: PredicateKind = {
  ...EQUALITY,
  arity: 'any',
  passing: (column, values, compare) => negation(column, equalTo(column, values, compare)),
  sql: (operand, literals) => (literals.length > 0 ? `${operand} not in (${literals.join(', ')})` : 'true'),
};

export const IS_DISTINCT: PredicateKind = {
  ...EQUALITY,
  arity: 1,
  passing: (column, values, compare) => negation(column, equalTo(column, values, compare), true),
  sql: infix('is distinct from'),
};
