import { sqlType, type TextKind } from './kind.js';

/** Its canonical text, which sorts as the UUID does. */
export const UUID: TextKind = {
  form: 'text',
  types: { uuid: sqlType(2950, (sql) => `${sql}::text`) },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: true,
  isCollatable: false,
};
