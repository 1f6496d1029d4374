import type { ColumnKind } from '../../../planner/model/schema.js';
import { MAX_TEXT } from '../../../planner/model/values.js';

/** How to read a column of one base type. bridge/extension/constants.c gives constants the same forms. */
export interface ColumnType {
  readonly kind: ColumnKind;
  /** An expression whose text is the whole value, and is equal for values that compare equal. */
  readonly key: (column: string, type: number) => string;
  readonly value: (column: string, type: number) => string;
  /** Whether min and max take the type itself. */
  readonly isOrdered: boolean;
}

function type(kind: ColumnKind, key: ColumnType['key'], value = key): ColumnType {
  return { kind, key, value, isOrdered: kind === 'number' || kind === 'timestamp' || kind === 'instant' };
}

const integer = type('number', (column) => column);
// Adding zero turns -0 into 0.
const float = type('number', (column) => `(${column}::float8 + 0)`);
const text = type(
  'text',
  (column) => `${column}::text`,
  (column) => `left(${column}::text, ${MAX_TEXT}) COLLATE "C"`,
);
const microseconds = (column: string) => `round((extract(epoch FROM ${column}) - 946684800) * 1000000)`;

// A cast to text could be a user's function.
const label = (column: string) => `textin(enum_out(${column}))`;
const sortOrders = (oid: number) =>
  `(SELECT jsonb_object_agg(enumlabel, enumsortorder::float8) FROM pg_enum WHERE enumtypid = ${oid})`;

/** By name in pg_catalog. Every enum goes by `anyenum`. */
export const COLUMN_TYPES: Readonly<Record<string, ColumnType>> = {
  int2: integer,
  int4: integer,
  int8: integer,
  float4: float,
  float8: float,
  numeric: type('number', (column) => `trim_scale(${column})`),
  bool: type('boolean', (column) => `${column}::boolean::int`),
  date: type('timestamp', microseconds),
  timestamp: type('timestamp', microseconds),
  timestamptz: type('instant', microseconds),
  text,
  varchar: text,
  bpchar: text,
  anyenum: type('enum', label, (column, oid) => `(${sortOrders(oid)} ->> ${label(column)})`),
  uuid: type('uuid', (column) => `${column}::text`),
};
