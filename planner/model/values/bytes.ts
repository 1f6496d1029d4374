import { sqlType, type TextKind } from './kind.js';
import { MAX_TEXT } from './text.js';

const whole = (sql: string) => `encode(${sql}, 'hex')`;

/** In hexadecimal, which sorts as the bytes do. */
export const BYTES: TextKind = {
  form: 'text',
  types: { bytea: sqlType(17, whole, (sql) => whole(`substr(${sql}, 1, ${MAX_TEXT / 2})`)) },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: true,
  isOnDemand: true,
  isCollatable: false,
};
