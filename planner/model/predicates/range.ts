import { infix, type PredicateKind } from './kind.js';
import { inSketch, inWhole } from './locate.js';
import { span } from './spans.js';

const [BEFORE_VALUE, AFTER_VALUE] = [0, 1];
const RANGE = { arity: 1, isRange: true, isPattern: false, matchCost: 0 } as const;

function upTo(operator: string, end: number): PredicateKind {
  return {
    ...RANGE,
    passing: (column, values, compare) => ({
      sketch: span(0, inSketch(column, values[0], compare)[end]),
      whole: span(0, inWhole(column, values[0], compare)[end]),
    }),
    sql: infix(operator),
  };
}

function from(operator: string, start: number): PredicateKind {
  return {
    ...RANGE,
    passing: (column, values, compare) => ({
      sketch: span(inSketch(column, values[0], compare)[start], column.bins.cellDistinct.length),
      whole: span(inWhole(column, values[0], compare)[start], column.whole.values.length),
    }),
    sql: infix(operator),
  };
}

export const LESS = upTo('<', BEFORE_VALUE);
export const LESS_EQUAL = upTo('<=', AFTER_VALUE);
export const GREATER_EQUAL = from('>=', BEFORE_VALUE);
export const GREATER = from('>', AFTER_VALUE);
