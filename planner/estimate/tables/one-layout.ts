/*
 * A model that comes from another thread has objects of many layouts in V8, which it shares with unrelated objects such
 * as a query's rows. Code that reads them is slower, and is discarded when one of those others changes the layout.
 */

import type { LearnedColumn } from '../../model/columns.js';
import type { TableModel } from '../../model/model.js';

/** Has each field, the optional ones too. */
type SpelledOut<T> = T & Record<keyof T, unknown>;

function columnInOneLayout(column: LearnedColumn): SpelledOut<LearnedColumn> {
  const { id, name, type, kind, locale, expression, source, others, derived, itemShare } = column;
  const { bins, whole, determines, emptyWith, items } = column;
  return {
    id,
    type,
    expression,
    bins,
    whole,
    determines,
    kind,
    source,
    others,
    derived,
    items,
    itemShare,
    emptyWith,
    locale,
    name,
  };
}

export function inOneLayout(table: TableModel): SpelledOut<TableModel> {
  const { id, schema, name, wholeRows, networkRows, rowWeight, filenodes, keys, families, materialized } = table;
  const columns = table.columns.map(columnInOneLayout);
  return { columns, keys, wholeRows, networkRows, rowWeight, filenodes, id, schema, name, families, materialized };
}
