/* From a filter to a condition. A test that its own column's values cannot answer is tried in other forms. */

import { itemTestOf, jsonFieldTest } from '../../model/items/item-kinds.js';
import { jsonFieldOf } from '../../model/items/json-path.js';
import { derivedVariable, variableOf } from '../../model/model.js';
import type { Filter, Predicate } from '../../model/query.js';
import { COLUMN_TYPES } from '../../model/values/kinds.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { onDerivedColumn } from './comparisons.js';
import { type Condition, joined, matchesSomething, negated, testOn } from './conditions.js';
import { addressCondition, rangeCondition } from './containment.js';
import { itemCondition } from './item-conditions.js';

const CAST_TO_TEXT = /^\((?:\w+|"(?:[^"]|"")+")\)::text$/;
const INTEGERS = ['int2', 'int4', 'int8'].map((name) => COLUMN_TYPES[name].oid);

/** A pattern that may match anywhere goes by the column's words, and any other by its values first. */
function patternCondition(table: LoadedTable, variable: number, predicate: Predicate): Condition | undefined {
  const words = derivedVariable(table.model, predicate, 'words');
  const byWords = () => (words < 0 ? undefined : itemCondition(table, words, itemTestOf('words', predicate)));
  const pattern = `${predicate.values[0]}`;
  if (/^%.*%$/s.test(pattern)) return byWords() ?? testOn(table, variable, predicate);
  return testOn(table, variable, predicate) ?? (/^[%_]/.test(pattern) ? byWords() : undefined);
}

function castCondition(table: LoadedTable, variable: number, { test, values }: Predicate): Condition | undefined {
  const { kind, type } = table.model.columns[variable];
  if (test !== 'in' && test !== 'not in') return undefined;
  if (kind === 'uuid') return testOn(table, variable, { test, values });
  const numbers = values.flatMap((value) => (/^(?:0|-?[1-9]\d{0,14})$/.test(`${value}`) ? Number(value) : []));
  return INTEGERS.includes(type) && numbers.length === values.length
    ? testOn(table, variable, { test, values: numbers })
    : undefined;
}

/** For an expression that has not been learned, but whose column has. */
function sourceCondition(table: LoadedTable, predicate: Predicate): Condition | undefined {
  const { column, type = 0, expression, others } = predicate;
  const variable = expression && !others && type >= 0 ? variableOf(table.model, { column }) : -1;
  if (!expression || variable < 0) return undefined;
  if (CAST_TO_TEXT.test(expression.sql)) return castCondition(table, variable, predicate);
  const field = table.model.columns[variable].kind === 'json' ? jsonFieldOf(expression.sql) : undefined;
  const isNull = predicate.test === 'is null';
  const asked = isNull ? ({ test: 'is not null', values: [] } as const) : predicate;
  const found = field && itemCondition(table, variable, jsonFieldTest(field, asked, type === COLUMN_TYPES.bool.oid));
  return found && isNull ? negated(table, found) : found;
}

function predicateCondition(table: LoadedTable, predicate: Predicate): Condition | undefined {
  const { model } = table;
  const { test, values } = predicate;
  if (test === 'compared') {
    const derived = onDerivedColumn(model, predicate, model);
    return derived && testOn(table, variableOf(model, derived), derived);
  }
  const variable = variableOf(model, predicate);
  if (variable < 0) return sourceCondition(table, predicate);
  const { kind, items } = model.columns[variable];
  if (items && !test.endsWith('null')) return itemCondition(table, variable, itemTestOf(kind, predicate));
  if (test === '@>' || test === '<@' || test === '&&') {
    if (kind === 'address') return addressCondition(table, variable, test, values);
    const upper = derivedVariable(model, predicate, 'upper');
    return upper < 0 ? undefined : rangeCondition(table, variable, upper, test, values);
  }
  return test.endsWith('like') ? patternCondition(table, variable, predicate) : testOn(table, variable, predicate);
}

/** A pattern with a fixed start goes by the column's values, as an equality does. */
const isListable = ({ test, values }: Predicate) =>
  test === 'in' || ((test === 'like' || test === 'ilike') && !/^[%_]/.test(`${values[0]}`));

/**
 * The arms of an OR, with the equalities on one column made into one list, and likewise its patterns. A pattern that
 * matches too little to be judged alone then does not cost the others their estimate.
 */
function withLists({ model }: LoadedTable, arms: readonly Filter[]): Filter[] {
  const kept: Filter[] = [];
  const lists = new Map<string, number>();
  for (const arm of arms) {
    const variable = 'parts' in arm || !isListable(arm) ? -1 : variableOf(model, arm);
    const name = `${variable} ${(arm as Predicate).test}`;
    const place = lists.get(name);
    if (variable < 0 || place === undefined) {
      lists.set(name, kept.push(arm) - 1);
      continue;
    }
    const list = kept[place] as Predicate;
    kept[place] = { ...list, values: list.values.concat((arm as Predicate).values) };
  }
  return kept;
}

/**
 * Returns nothing if the model cannot judge the filter. A part that matches nothing may be asking for values newer than
 * the model, so it is not judged either once the table `hasGrown`.
 */
export function conditionOf(table: LoadedTable, filter: Filter, hasGrown = false): Condition | undefined {
  if (!('parts' in filter)) {
    const condition = predicateCondition(table, filter);
    if (!condition || !hasGrown) return condition;
    return matchesSomething(table, condition) && ('parts' in condition || !condition.hasUnseen) ? condition : undefined;
  }
  const { connective } = filter;
  const parts: Condition[] = [];
  for (const part of connective === 'or' ? withLists(table, filter.parts) : filter.parts) {
    const condition = conditionOf(table, part, hasGrown && connective !== 'not');
    if (!condition) return undefined;
    parts.push(condition);
  }
  if (parts.length === 0) return undefined;
  return connective === 'not' ? negated(table, joined(table, 'and', parts)) : joined(table, connective, parts);
}
