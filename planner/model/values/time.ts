import { type NumberKind, sqlType } from './kind.js';

const DAY = 86_400_000_000;

/** A time of day without a zone, as microseconds since midnight. */
export const TIME: NumberKind = {
  form: 'number',
  types: { time: sqlType(1083, (sql) => `round(extract(epoch FROM ${sql}) * 1000000)`) },
  isOrdered: true,
  growsWithTime: false,
  survivesRestore: true,
  // Adding a whole day would wrap around to the day's start.
  literal: (value) => (value >= DAY ? `time '24:00'` : `(time '00:00' + interval '${value} microseconds')`),
};
