import type { ValueKind } from '../values/kind.js';
import { VALUE_KINDS } from '../values/kinds.js';
import { type Compare, type Constant, orderedNumber, type Value, wideInteger } from '../values/order.js';
import { MAX_TEXT } from '../values/text.js';
import type { Passing, PredicateKind, TestedColumn } from './kind.js';
import { hasArity, PREDICATE_KINDS, type Test } from './kinds.js';

export interface Asked {
  readonly test: Test;
  readonly values: readonly Constant[];
}

/** The constant in the form of the column's own values. */
function valueFor(column: TestedColumn, kind: ValueKind, constant: Constant): Value | undefined {
  switch (kind.form) {
    case 'text':
      if (typeof constant !== 'string' || constant.length >= MAX_TEXT) return undefined;
      return kind.canonical ? kind.canonical(constant) : constant;
    case 'number':
      if (typeof constant === 'string') return undefined;
      if (column.whole.values instanceof Float64Array) return orderedNumber(Number(constant));
      return typeof constant === 'bigint' || Number.isSafeInteger(constant) ? wideInteger(BigInt(constant)) : undefined;
    case 'items':
      return undefined;
    default:
      return kind satisfies never;
  }
}

/** Returns nothing if the column's values cannot tell. */
export function passingFor(column: TestedColumn, predicate: Asked, compare: Compare): Passing | undefined {
  const constants = predicate.values;
  const kind: PredicateKind | undefined = PREDICATE_KINDS[predicate.test];
  const valueKind: ValueKind | undefined = VALUE_KINDS[column.kind];
  if (!kind || !valueKind || !hasArity(kind, constants.length)) return undefined;
  // Most constants are in the right form already, and are not copied.
  let converted: Constant[] | undefined;
  for (let i = 0; i < constants.length; i++) {
    const value = valueFor(column, valueKind, constants[i]);
    if (value === undefined) return undefined;
    if (value === constants[i]) continue;
    converted ??= constants.slice();
    converted[i] = value;
  }
  return kind.passing(column, (converted ?? constants) as readonly Value[], compare);
}
