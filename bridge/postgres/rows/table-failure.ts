import pg from 'pg';
import { codeOf, reasonOf } from '../connect/errors.js';

/**
 * - `slow`: it passed its time limit.
 * - `changed`: the table was altered since the rebuild was planned.
 * - `interrupted`: the read had to give way to another session.
 */
export type FailureKind = 'error' | 'slow' | 'changed' | 'interrupted';

/** A failure that is due to one table, or to one expression on it. Its message holds none of the table's values. */
export class TableFailure extends Error {
  constructor(
    readonly table: number,
    readonly kind: FailureKind,
    message: string,
    readonly expression?: string,
  ) {
    super(message);
  }
}

const [CANCELLED, TERMINATED, LOCKED] = ['57014', '57P01', '55P03'];
/** Undefined table, column and schema. */
const ALTERED = ['42P01', '42703', '3F000'];

/** A user's function can raise any SQLSTATE, but not from this routine of the server's. */
const isInterrupt = (error: pg.DatabaseError) => error.routine === 'ProcessInterrupts';

/** Blames the table for an error in reading it, unless the connection was lost or an administrator stopped the read. */
export function blame(table: number, error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  const code = codeOf(error);
  if (isInterrupt(error) && (code === TERMINATED || /user request/.test(error.message))) return error;
  if (isInterrupt(error) && code === CANCELLED) return new TableFailure(table, 'slow', 'it took too long to read');
  if (code === LOCKED) return new TableFailure(table, 'error', 'another session kept it locked');
  if (error.where !== undefined || code.startsWith('22'))
    return new TableFailure(table, 'error', `a value or a function made it fail, with SQLSTATE ${code}`);
  const kind = ALTERED.includes(code) ? 'changed' : code.startsWith('40') ? 'interrupted' : 'error';
  return new TableFailure(table, kind, reasonOf(error));
}
