import { to as copyTo } from 'pg-copy-streams';
import type { Client } from '../../../bridge/postgres/connect/connection.js';

const [TAB, LINE_FEED, ZERO] = [9, 10, 48];
/** A whole number below this is its own code. */
const SMALL = 2 ** 23;
const MAX_KEPT_BYTES = 2 ** 31;

/** `codes` numbers the values that are not small whole numbers. */
function codeOf(codes: Map<string, number>, bytes: Buffer, start: number, end: number): number {
  let number = end === start || (bytes[start] === ZERO && end - start > 1) ? SMALL : 0;
  for (let at = start; at < end && number < SMALL; at++) {
    const digit = bytes[at] - ZERO;
    number = digit >= 0 && digit <= 9 ? 10 * number + digit : SMALL;
  }
  if (number < SMALL) return number;
  const text = bytes.toString('latin1', start, end);
  if (text === '\\N') return -1;
  return codes.get(text) ?? SMALL + codes.set(text, SMALL + codes.size).size - 1;
}

/** The codes of a query's cells, row by row. */
async function readCells(client: Client, sql: string, codes: Map<string, number>): Promise<Int32Array> {
  let cells = new Int32Array(1024);
  let count = 0;
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of client.query(copyTo(`COPY (${sql}) TO STDOUT`))) {
    const bytes = Buffer.concat([rest, chunk]);
    let start = 0;
    for (let at = rest.length; at < bytes.length; at++) {
      if (bytes[at] !== TAB && bytes[at] !== LINE_FEED) continue;
      if (count === cells.length) {
        const full = cells;
        cells = new Int32Array(2 * count);
        cells.set(full);
      }
      cells[count++] = codeOf(codes, bytes, start, at);
      start = at + 1;
    }
    rest = bytes.subarray(start);
  }
  return cells.subarray(0, count);
}

/** Returns a function that reads a query's columns, with equal values as equal small numbers and NULL as -1. */
export function keyReader(client: Client): (sql: string, width: number) => Promise<Int32Array[]> {
  const codes = new Map<string, number>();
  const kept = new Map<string, Int32Array[]>();
  let keptBytes = 0;

  return async (sql, width) => {
    const found = kept.get(sql);
    if (found) return found;
    const cells = await readCells(client, sql, codes);
    const columns = Array.from({ length: width }, (_, column) => {
      const own = new Int32Array(cells.length / width);
      for (let row = 0; row < own.length; row++) own[row] = cells[row * width + column];
      return own;
    });
    keptBytes += cells.byteLength;
    if (keptBytes > MAX_KEPT_BYTES) {
      kept.clear();
      keptBytes = 0;
    }
    kept.set(sql, columns);
    return columns;
  };
}
