/* The fields, operands and filters that a request is made of. */

import {
  CONNECTIVE_CODES,
  hasArity,
  PREDICATE_KINDS,
  type Test,
  testOfCode,
} from '../../../planner/model/predicates/kinds.js';
import type { Filter, ScanColumn } from '../../../planner/model/query.js';
import { CONSTANT_CODES } from '../../../planner/model/values/kinds.js';

const CONNECTIVES: (keyof typeof CONNECTIVE_CODES | undefined)[] = Array(256).fill(undefined);
for (const name of ['and', 'or', 'not'] as const) CONNECTIVES[CONNECTIVE_CODES[name]] = name;

const MAX_DEPTH = 20;
const MAX_ROWS = 1e100;

export class Reader {
  /** Never read: like a `JoinModel`'s last join, it keeps its class's optimized code. */
  static readonly specimen: Reader = new Reader(Buffer.alloc(0), 0);
  at = 0;
  /** The scans that an operand may name. */
  scans = 0;

  constructor(
    private readonly bytes: Buffer,
    readonly version: number,
  ) {}

  private take(count: number): number {
    const from = this.at;
    this.at += count;
    if (this.at > this.bytes.length) throw new RangeError('the request is cut short');
    return from;
  }

  u8(): number {
    return this.bytes[this.take(1)];
  }

  u16(): number {
    return this.bytes.readUInt16BE(this.take(2));
  }

  u32(): number {
    return this.bytes.readUInt32BE(this.take(4));
  }

  i64(): bigint {
    return this.bytes.readBigInt64BE(this.take(8));
  }

  f64(): number {
    return this.bytes.readDoubleBE(this.take(8));
  }

  string(): string {
    const from = this.take(this.u16());
    return from === this.at ? '' : this.bytes.toString('utf8', from, this.at);
  }
}

export function list<T>(reader: Reader, count: number, read: (reader: Reader) => T): T[] {
  const items: T[] = [];
  while (items.length < count) items.push(read(reader));
  return items;
}

export function readRows(reader: Reader): number {
  const count = reader.f64();
  if (!(count >= 0.01 && count <= MAX_ROWS)) throw new RangeError('the request has a bad row count');
  return count;
}

function readConstant(reader: Reader): number | string | bigint {
  switch (reader.u8()) {
    case CONSTANT_CODES.number:
      return reader.f64();
    case CONSTANT_CODES.text:
      return reader.string();
    case CONSTANT_CODES.integer:
      return reader.i64();
    default:
      throw new RangeError('the request has an unknown kind of constant');
  }
}

export function readOperand(reader: Reader): ScanColumn {
  const scan = reader.u8();
  const column = reader.u16();
  const type = reader.u32();
  const sql = reader.string();
  const zone = reader.string();
  if (scan >= reader.scans) throw new RangeError('the request names a scan that it lacks');
  const count = sql === '' || reader.version < 3 ? 0 : reader.u8();
  const others = count > 0 ? list(reader, count, () => reader.u16()) : undefined;
  return { scan, column, type, expression: sql === '' ? undefined : { sql, zone }, others };
}

/** One of <, <=, =, >=, > and <>. */
export function readOrdering(reader: Reader): Test {
  const test = testOfCode(reader.u8());
  if (!test || !(PREDICATE_KINDS[test].isRange || test === 'in' || test === 'not in'))
    throw new RangeError('the request has a comparison by an unknown test');
  return test;
}

/** A join filter's predicates each name their scan. */
export function readFilter(reader: Reader, isJoin = false, depth = 0): Filter {
  const code = reader.u8();
  const connective = depth < MAX_DEPTH ? CONNECTIVES[code] : undefined;
  if (connective) {
    const parts = list(reader, reader.u8(), () => readFilter(reader, isJoin, depth + 1));
    if (parts.length === 0) throw new RangeError('the request has an empty AND or OR');
    return { connective, parts };
  }
  const test = testOfCode(code);
  if (!test) throw new RangeError('the request has an unknown test');
  const { scan, column, type, expression, others } = readOperand(reader);
  const values = list(reader, reader.u16(), readConstant);
  if (!hasArity(PREDICATE_KINDS[test], values.length))
    throw new RangeError('the request has a test with the wrong number of values');
  const predicate = { column, type, expression, others, test, values };
  if (test !== 'compared') return isJoin ? { ...predicate, scan } : predicate;
  const comparison = {
    test: readOrdering(reader),
    by: readFlag(reader) ? 'ratio' : 'difference',
    other: readOperand(reader),
  } as const;
  return { ...predicate, scan, comparison };
}

export const readFlag = (reader: Reader) => reader.u8() === 1;
export const readOperands = (reader: Reader) => list(reader, reader.u8(), readOperand);
