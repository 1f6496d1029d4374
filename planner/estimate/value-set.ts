import { type Compare, orderedNumber, type Value } from '../learn/values.js';
import type { Predicate } from './query.js';

export interface Bound {
  readonly value: Value;
  readonly inclusive: boolean;
}

/** What several predicates on one column let through: a list of values, or a range with some left out. */
export interface ValueSet {
  nulls: boolean;
  only?: Set<Value>;
  low?: Bound;
  high?: Bound;
  readonly except: Set<Value>;
}

export function normalized(value: Value): Value {
  return typeof value === 'number' ? orderedNumber(value) : value;
}

export function inRange({ low, high }: ValueSet, value: Value, compare: Compare): boolean {
  return (
    (!low || compare(value, low.value) >= (low.inclusive ? 0 : 1)) &&
    (!high || compare(value, high.value) <= (high.inclusive ? 0 : -1))
  );
}

export function valueSet(predicates: readonly Predicate[], compare: Compare): ValueSet {
  const set: ValueSet = { nulls: true, only: undefined, low: undefined, high: undefined, except: new Set() };
  for (const predicate of predicates) {
    const { test } = predicate;
    const values = predicate.values.map(normalized);
    const bound = { value: values[0], inclusive: test === '<=' || test === '>=' };
    set.nulls &&= test === 'is null' || test === 'is distinct from';
    if (test === 'in' || test === 'is null') {
      set.only = new Set(values.filter((value) => set.only?.has(value) ?? true));
    } else if (test === '<' || test === '<=') {
      if (inRange({ ...set, low: undefined }, bound.value, compare)) set.high = bound;
    } else if (test === '>' || test === '>=') {
      if (inRange({ ...set, high: undefined }, bound.value, compare)) set.low = bound;
    } else {
      for (const value of values) set.except.add(value);
    }
  }
  if (set.only)
    set.only = new Set([...set.only].filter((value) => !set.except.has(value) && inRange(set, value, compare)));
  return set;
}
