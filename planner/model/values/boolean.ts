import { type NumberKind, sqlType } from './kind.js';

/** False is 0 and true is 1. */
export const BOOLEAN: NumberKind = {
  form: 'number',
  types: { bool: sqlType(16, (sql) => `${sql}::boolean::int`) },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: true,
  literal: (value) => `${value === 1}`,
};
