/* Tests that no one column's values answer as they stand. The estimator turns each into tests that they do. */

import type { PredicateKind } from './kind.js';

function indirect(arity: PredicateKind['arity']): PredicateKind {
  return { arity, isRange: false, isPattern: true, matchCost: 0, passing: () => undefined };
}

/** `@>`, `<@` and `&&`. The constants are an array's elements, a JSON document, a range's bounds or an address. */
export const CONTAINMENT = indirect('any');

/** `?|` and `?&`, with their keys. */
export const JSON_KEYS = indirect('any');

/** `@@` and `@?`, with the text of a tsquery or a jsonpath. */
export const MATCH = indirect(1);

/** Two columns compared. The predicate's `comparison` says how. */
export const COMPARED = indirect(1);
