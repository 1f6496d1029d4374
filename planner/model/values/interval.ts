import { type NumberKind, sqlType } from './kind.js';

const MICROSECONDS = { year: 31_104e9, month: 2592e9, day: 864e8, hour: 36e8, minute: 6e7, microseconds: 1 };

const length = (sql: string) =>
  `(${Object.entries(MICROSECONDS)
    .map(([field, unit]) => `extract(${field} FROM ${sql}) * ${unit}`)
    .join(' + ')})`;

/** Its microseconds, with a month as 30 days, as PostgreSQL compares intervals. */
export const INTERVAL: NumberKind = {
  form: 'number',
  types: { interval: sqlType(1186, length) },
  isOrdered: true,
  growsWithTime: false,
  survivesRestore: true,
  isOnDemand: true,
  literal: (value) => `interval '${value} microseconds'`,
};
