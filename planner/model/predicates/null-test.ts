import type { PredicateKind } from './kind.js';
import { span } from './spans.js';

const NULL_TEST = { arity: 0, isRange: false, isPattern: false, matchCost: 0 } as const;

export const IS_NULL: PredicateKind = {
  ...NULL_TEST,
  passing: ({ bins: { cellDistinct }, whole: { values } }) => ({
    sketch: span(cellDistinct.length, cellDistinct.length + 1),
    whole: span(values.length, values.length + 1),
  }),
  sql: (operand) => `${operand} is null`,
};

export const IS_NOT_NULL: PredicateKind = {
  ...NULL_TEST,
  passing: ({ bins, whole }) => ({ sketch: span(0, bins.cellDistinct.length), whole: span(0, whole.values.length) }),
  sql: (operand) => `${operand} is not null`,
};
