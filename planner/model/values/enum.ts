import { type NumberKind, sqlType } from './kind.js';

// A cast to text could be a user's function.
const label = (sql: string) => `textin(enum_out(${sql}))`;

const sortOrder = (sql: string, type: number) =>
  `((SELECT jsonb_object_agg(enumlabel, enumsortorder::float8) FROM pg_enum WHERE enumtypid = ${type}) ->> ${label(sql)})`;

/** A label's sort order, which a restore numbers afresh. Every enum goes by the name `anyenum`. */
export const ENUM: NumberKind = {
  form: 'number',
  types: { anyenum: sqlType(3500, label, sortOrder) },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: false,
  literal: (value, type) =>
    `(SELECT enumlabel FROM pg_enum WHERE enumtypid = ${type} AND enumsortorder = ${value})::text`,
  label,
};
