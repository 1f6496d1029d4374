import { variableOf } from '../../model/model.js';
import type { Test } from '../../model/predicates/kinds.js';
import type { Predicate } from '../../model/query.js';
import { comparedIn } from '../../model/schema.js';
import type { LearnedTable } from '../../model/table.js';

const COMMUTED: Partial<Record<Test, Test>> = { '<': '>', '<=': '>=', '>=': '<=', '>': '<' };

/** The same comparison, written from its other column. */
export function commuted(predicate: Predicate): Predicate {
  const { comparison, values, scan = 0, column, type } = predicate;
  if (!comparison) return predicate;
  const { by, other, test } = comparison;
  return {
    ...other,
    test: 'compared',
    values: values.map((value) => (by === 'ratio' ? 1 / Number(value) : 0 - Number(value))),
    comparison: { by, other: { scan, column, type }, test: COMMUTED[test] ?? test },
  };
}

function asWritten(own: LearnedTable, predicate: Predicate, parent: LearnedTable, via?: string): Predicate | undefined {
  const { comparison, values } = predicate;
  if (!comparison || variableOf(own, predicate) < 0 || variableOf(parent, comparison.other) < 0) return undefined;
  const found = own.columns.find((column) => {
    const compared = comparedIn(column);
    const isPair = column.source === predicate.column && compared?.column === comparison.other.column;
    return isPair && compared?.part === comparison.by && compared.table === parent.id && compared.via?.join() === via;
  });
  return found && { column: found.id, test: comparison.test, values };
}

/**
 * A comparison of two columns, as a test of the column that is derived from them. Across a join, `via` is the key by
 * which the predicate's own table refers to the other. Returns nothing if the model has no such column.
 */
export function onDerivedColumn(
  own: LearnedTable,
  predicate: Predicate,
  parent: LearnedTable,
  via?: readonly number[],
): Predicate | undefined {
  if (via) return asWritten(own, predicate, parent, via.toSorted((a, b) => a - b).join());
  return asWritten(own, predicate, own) ?? asWritten(own, commuted(predicate), own);
}
