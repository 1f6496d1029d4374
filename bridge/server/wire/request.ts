import { CONNECTIVE_CODES, hasArity, PREDICATE_KINDS, testOfCode } from '../../../planner/model/predicates/kinds.js';
import { type Filter, MAX_SCANS, type Order, type Query, type ScanColumn } from '../../../planner/model/query.js';
import { CONSTANT_CODES } from '../../../planner/model/values/kinds.js';
import { PROTOCOL_VERSION } from './frames.js';

export interface EstimateRequest {
  readonly queryId: bigint;
  readonly shadow: boolean;
  readonly query: Query;
  /** PostgreSQL's own estimate for each scan. */
  readonly stockRows: readonly number[];
  /** For each scan, a number that changes with its table's statistics. There are none before protocol 3. */
  readonly stamps: readonly number[];
}

const MAX_DEPTH = 20;
const MAX_ROWS = 1e100;

class Reader {
  at = 0;
  /** The scans that an operand may name. */
  scans = 0;
  private readonly view: DataView;

  constructor(private readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  private take(count: number): number {
    const from = this.at;
    this.at += count;
    if (this.at > this.bytes.length) throw new RangeError('the request is cut short');
    return from;
  }

  u8(): number {
    return this.view.getUint8(this.take(1));
  }

  u16(): number {
    return this.view.getUint16(this.take(2));
  }

  u32(): number {
    return this.view.getUint32(this.take(4));
  }

  i64(): bigint {
    return this.view.getBigInt64(this.take(8));
  }

  f64(): number {
    return this.view.getFloat64(this.take(8));
  }

  string(): string {
    const from = this.take(this.u16());
    return from === this.at ? '' : this.bytes.toString('utf8', from, this.at);
  }
}

function list<T>(reader: Reader, count: number, read: (reader: Reader) => T): T[] {
  const items: T[] = [];
  while (items.length < count) items.push(read(reader));
  return items;
}

function readRows(reader: Reader): number {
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

function readOperand(reader: Reader): ScanColumn {
  const scan = reader.u8();
  const column = reader.u16();
  const type = reader.u32();
  const sql = reader.string();
  const zone = reader.string();
  if (scan >= reader.scans) throw new RangeError('the request names a scan that it lacks');
  return { scan, column, type, expression: sql === '' ? undefined : { sql, zone } };
}

function readFilter(reader: Reader, depth = 0): Filter {
  const code = reader.u8();
  if (depth < MAX_DEPTH && (code === CONNECTIVE_CODES.and || code === CONNECTIVE_CODES.or)) {
    const parts = list(reader, reader.u8(), () => readFilter(reader, depth + 1));
    if (parts.length === 0) throw new RangeError('the request has an empty AND or OR');
    return { connective: code === CONNECTIVE_CODES.and ? 'and' : 'or', parts };
  }
  const test = testOfCode(code);
  if (!test) throw new RangeError('the request has an unknown test');
  const { column, type, expression } = readOperand(reader);
  const values = list(reader, reader.u16(), readConstant);
  if (!hasArity(PREDICATE_KINDS[test], values.length))
    throw new RangeError('the request has a test with the wrong number of values');
  return { column, type, expression, test, values };
}

const readScan = (reader: Reader) => ({
  table: reader.u32(),
  tuples: readRows(reader),
  filenode: undefined as number | undefined,
  stockRows: reader.f64(),
  filters: list(reader, reader.u8(), readFilter),
});

const readFlag = (reader: Reader) => reader.u8() === 1;
const readScanSet = (reader: Reader) => reader.u32();
const readStamp = (reader: Reader) => reader.u32();
const readOperands = (reader: Reader) => list(reader, reader.u8(), readOperand);
const readPair = (reader: Reader) => list(reader, 2, readOperand);

function readSpecialJoin(reader: Reader): ScanColumn[][] {
  const pairs = list(reader, reader.u8(), readPair);
  if (pairs.length === 0) throw new RangeError('the request has a special join with no equality');
  return pairs;
}

function readOrder(reader: Reader): Order {
  const { scan, column, type, expression } = readOperand(reader);
  return {
    scan,
    column,
    type,
    expression,
    descending: readFlag(reader),
    nullsFirst: readFlag(reader),
    limit: readRows(reader),
  };
}

/** Throws a RangeError on anything malformed. */
export function decodeRequest(body: Buffer, version = PROTOCOL_VERSION): EstimateRequest {
  const reader = new Reader(body);
  const queryId = reader.i64();
  const shadow = readFlag(reader);
  reader.scans = reader.u8();
  const scans = list(reader, reader.scans, readScan);
  const equalities = list(reader, reader.u8(), readOperands);
  const constant = list(reader, equalities.length, readFlag);
  const specialJoins = list(reader, reader.u8(), readSpecialJoin);
  const groupBy = readOperands(reader);
  const isFirst = version === 1;
  if (!isFirst) for (const scan of scans) scan.filenode = reader.u32() || undefined;
  const probed = list(reader, isFirst ? 0 : equalities.length, readScanSet);
  const order = list(reader, isFirst ? 0 : reader.u8(), readOrder).at(0);
  const stamps = list(reader, version >= 3 ? scans.length : 0, readStamp);
  if (reader.at !== body.length || scans.length > MAX_SCANS) throw new RangeError('the request is too long');
  return {
    queryId,
    shadow,
    query: { scans, equalities, constant, specialJoins, groupBy, probed, order },
    stockRows: scans.map(({ stockRows }) => stockRows),
    stamps,
  };
}

/** Without decoding it: the flag follows the queryid. */
export const isShadowRequest = (body: Buffer) => body[8] === 1;

export const tablesOf = ({ query }: EstimateRequest) => query.scans.map(({ table }) => table);
