import { type NumberKind, sqlType } from './kind.js';

const asIs = (sql: string) => sql;
// Adding zero turns -0 into 0.
const asFloat = (sql: string) => `(${sql}::float8 + 0)`;
const trimmed = (sql: string) => `trim_scale(${sql})`;

export const NUMBER: NumberKind = {
  form: 'number',
  types: {
    int2: sqlType(21, asIs, asIs, asFloat),
    int4: sqlType(23, asIs, asIs, asFloat),
    int8: sqlType(20, asIs, asIs, asFloat),
    float4: sqlType(700, asFloat),
    float8: sqlType(701, asFloat),
    numeric: sqlType(1700, trimmed, trimmed, asFloat),
  },
  isOrdered: true,
  growsWithTime: false,
  survivesRestore: true,
  literal: (value) => (typeof value === 'number' && !Number.isFinite(value) ? `'${value}'` : `(${value})`),
};
