import type { ColumnKind } from '../../planner/learn/schema.js';
import { MAX_TEXT } from '../../planner/learn/values.js';

/** How to read a column of one base type. bridge/extension/constants.c gives constants the same forms. */
export interface ColumnType {
  readonly kind: ColumnKind;
  /** An expression whose text is the whole value, and is equal for values that compare equal. */
  readonly key: (column: string) => string;
  readonly value: (column: string) => string;
}

function type(kind: ColumnKind, key: ColumnType['key'], value = key): ColumnType {
  return { kind, key, value };
}

const integer = type('number', (column) => column);
// Adding zero turns -0 into 0.
const float = type('number', (column) => `(${column}::float8 + 0)`);
const text = type(
  'text',
  (column) => `${column}::text`,
  (column) => `left(${column}::text, ${MAX_TEXT})`,
);
const microseconds = (column: string) => `round((extract(epoch FROM ${column}) - 946684800) * 1000000)`;

/** By name in pg_catalog. */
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
  uuid: type('uuid', (column) => column),
};
