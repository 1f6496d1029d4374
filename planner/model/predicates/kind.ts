import type { ColumnKind } from '../values/kinds.js';
import type { Compare, SortedValues, Value } from '../values/order.js';
import { complement, type Spans } from './spans.js';

/** What a predicate reads of a learned column. */
export interface TestedColumn {
  readonly kind: ColumnKind;
  readonly bins: { readonly points: SortedValues; readonly cellDistinct: Uint32Array };
  readonly whole: { readonly values: SortedValues };
}

/**
 * What passes, on two lines: the cells of the column's sketch, and the values of its rows kept whole. Each line has one
 * more cell at its end, for NULL.
 */
export interface Passing {
  readonly sketch: Spans;
  readonly whole: Spans;
  /** Whether it also asks for a value that the model has not seen. */
  readonly hasUnseen?: boolean;
}

export interface PredicateKind {
  /** How many constants it has. 'alternatives' are one or more, and a value passes by any of them. */
  readonly arity: 0 | 1 | 2 | 'alternatives' | 'any';
  /** Whether it depends on the order of values. */
  readonly isRange: boolean;
  /** Whether its constant is a pattern, which is tried on the column's values. */
  readonly isPattern: boolean;
  /** The work of trying it on one distinct value, in visits to a row. 0 if a binary search answers it. */
  readonly matchCost: number;
  /** Returns nothing if the column's values cannot tell. The values are in the form of the column's own. */
  readonly passing: (column: TestedColumn, values: readonly Value[], compare: Compare) => Passing | undefined;
  /** The predicate in SQL, from its operand and constants in SQL, where it can be written back. */
  readonly sql?: (operand: string, literals: readonly string[]) => string;
}

/** The `sql` of an operator between the operand and one constant. */
export function infix(operator: string): PredicateKind['sql'] {
  return (operand, [literal]) => `${operand} ${operator} ${literal}`;
}

/** The values that do not pass. NULL is among them only if `withNull`. */
export function negation({ bins, whole }: TestedColumn, passing: Passing, withNull = false): Passing {
  return {
    sketch: complement(passing.sketch, bins.cellDistinct.length + Number(withNull)),
    whole: complement(passing.whole, whole.values.length + Number(withNull)),
  };
}
