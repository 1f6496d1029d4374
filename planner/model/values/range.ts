import { type NumberKind, type ReadSql, type SqlType, sqlType } from './kind.js';
import { NUMBER } from './number.js';
import { INSTANT, TIMESTAMP } from './timestamp.js';

function bound(end: 'lower' | 'upper', { value }: SqlType): ReadSql {
  const infinity = `'${end === 'lower' ? '-' : ''}Infinity'`;
  return (sql) => `CASE WHEN ${end}_inf(${sql}) THEN ${infinity} ELSE ${value(`${end}(${sql})`, 0)}::numeric END`;
}

function rangeOf(oid: number, element: SqlType): SqlType {
  return { ...sqlType(oid, (sql) => `${sql}::text`, bound('lower', element)), upper: bound('upper', element) };
}

/** Its lower bound. The upper one is a derived column. An empty range counts as NULL. */
export const RANGE: NumberKind = {
  form: 'number',
  types: {
    int4range: rangeOf(3904, NUMBER.types.int4),
    int8range: rangeOf(3926, NUMBER.types.int8),
    numrange: rangeOf(3906, NUMBER.types.numeric),
    daterange: rangeOf(3912, TIMESTAMP.types.date),
    tsrange: rangeOf(3908, TIMESTAMP.types.timestamp),
    tstzrange: rangeOf(3910, INSTANT.types.timestamptz),
  },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: true,
  isOnDemand: true,
  hasParts: true,
  literal: NUMBER.literal,
};
