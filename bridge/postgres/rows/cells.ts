import type { Cell, Column, Row } from '../../../planner/model/schema.js';
import { VALUE_KINDS } from '../../../planner/model/values/kinds.js';

/** Which of a column's cells are given as numbers: none, those that spell a whole number, or decimals too. */
export type CellForm = 'text' | 'whole' | 'decimal';

export const formOf = (column: Column): CellForm => (VALUE_KINDS[column.kind].form === 'number' ? 'decimal' : 'text');

const [MINUS, POINT, ZERO, NINE, BACKSLASH, CAPITAL_N] = [...'-.09\\N'].map((character) => character.charCodeAt(0));
const [TAB, NEWLINE] = [9, 10];
/** Up to this one, powers of ten are exact, so that one division rounds a decimal as Number does. */
const MAX_SCALE = 1e22;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** The number that some text spells in plain digits, or NaN. Each whole number has one spelling, so keys stay apart. */
function numberIn(text: string, start: number, end: number, form: CellForm): number {
  const first = text.charCodeAt(start) === MINUS ? start + 1 : start;
  let digits = 0;
  let scale = 0;
  for (let at = first; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      scale *= 10;
    } else if (digit === POINT - ZERO && scale === 0 && form === 'decimal') scale = 1;
    else return NaN;
  }
  const isPadded = scale === 0 && text.charCodeAt(first) === ZERO && end - start > 1;
  if (first === end || isPadded || digits > Number.MAX_SAFE_INTEGER || scale > MAX_SCALE) return NaN;
  const value = scale > 0 ? digits / scale : digits;
  return first > start ? -value : value;
}

export function cellOf(text: string | null, form: CellForm): Cell | null {
  const value = text === null || form === 'text' ? NaN : numberIn(text, 0, text.length, form);
  return Number.isNaN(value) ? text : value;
}

const unescaped = (cell: string) => cell.replace(/\\(.)/gs, (_, letter) => ESCAPES[letter] ?? letter);

/** A cell of COPY's text format. `text` has a character for each of the bytes. */
function copiedCell(bytes: Buffer, text: string, start: number, end: number, form: CellForm): Cell | null {
  if (end - start === 2 && bytes[start] === BACKSLASH && bytes[start + 1] === CAPITAL_N) return null;
  const value = form === 'text' ? NaN : numberIn(text, start, end, form);
  if (!Number.isNaN(value)) return value;
  let isPlain = true;
  for (let at = start; isPlain && at < end; at++) isPlain = bytes[at] < 128 && bytes[at] !== BACKSLASH;
  return isPlain ? text.slice(start, end) : unescaped(bytes.toString('utf8', start, end));
}

/** The rows in some whole lines of COPY's text format. A number is read where it stands, with no string made for it. */
export function copiedLines(bytes: Buffer, forms: readonly CellForm[]): Row[] {
  const text = bytes.toString('latin1');
  const rows: Row[] = [];
  for (let at = 0; at < bytes.length; ) {
    const row = new Array<Cell | null>(forms.length);
    // A row of no columns is an empty line.
    if (forms.length === 0) at++;
    for (let i = 0; i < forms.length; i++, at++) {
      const start = at;
      let code = bytes[at];
      // The commonest cell is a small whole number, which takes one pass.
      let small = 0;
      for (; code >= ZERO && code <= NINE; code = bytes[++at]) small = (10 * small + code - ZERO) | 0;
      const digits = at - start;
      while (code > NEWLINE || code < TAB) code = bytes[++at];
      const isSmall = digits === at - start && (digits === 1 || (digits > 1 && digits < 10 && bytes[start] !== ZERO));
      row[i] = isSmall && forms[i] !== 'text' ? small : copiedCell(bytes, text, start, at, forms[i]);
    }
    rows.push(row);
  }
  return rows;
}
