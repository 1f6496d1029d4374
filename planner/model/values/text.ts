import { sqlType, type TextKind } from './kind.js';
import type { SortedValues } from './order.js';

/** Strings are cut to this many characters, so a constant this long cannot be judged. */
export const MAX_TEXT = 128;

export const hasCutText = (values: SortedValues) => values.some((value) => `${value}`.length >= MAX_TEXT);

const whole = (sql: string) => `${sql}::text`;
const cut = (sql: string) => `left(${sql}::text, ${MAX_TEXT}) COLLATE "C"`;

export const TEXT: TextKind = {
  form: 'text',
  types: { text: sqlType(25, whole, cut), varchar: sqlType(1043, whole, cut), bpchar: sqlType(1042, whole, cut) },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: true,
  isCollatable: true,
};

const lowered = (sql: string) => `lower(${sql}::text)`;

/** The extension citext, in lower case. Its OID differs between databases. */
export const CASELESS: TextKind = {
  ...TEXT,
  types: { citext: sqlType(0, lowered, (sql) => cut(lowered(sql))) },
  isOnDemand: true,
  canonical: (constant) => constant.toLowerCase(),
};
