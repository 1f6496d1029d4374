import { type NumberKind, sqlType } from './kind.js';

const since2000 = (sql: string) => `round((extract(epoch FROM ${sql}) - 946684800) * 1000000)`;

/** Microseconds since the start of 2000. */
function pointInTime(name: string, types: NumberKind['types']): NumberKind {
  return {
    form: 'number',
    types,
    isOrdered: true,
    growsWithTime: true,
    survivesRestore: true,
    literal: (value) =>
      Number.isFinite(Number(value))
        ? `(${name} '2000-01-01 00:00+00' + interval '${BigInt(value)} microseconds')`
        : `'${value}'`,
  };
}

/** Without a time zone. A date is its midnight. */
export const TIMESTAMP = pointInTime('timestamp', {
  date: sqlType(1082, since2000),
  timestamp: sqlType(1114, since2000),
});

/** With a time zone, counted in UTC. */
export const INSTANT = pointInTime('timestamptz', {
  timestamptz: sqlType(1184, since2000, since2000, (sql) => since2000(`${sql}::timestamptz`)),
});
