import { CONNECTIVE_CODES, hasArity, PREDICATE_KINDS, testOfCode } from '../../../planner/model/predicates/kinds.js';
import { type Filter, MAX_SCANS, type Query, type ScanColumn } from '../../../planner/model/query.js';
import { CONSTANT_CODES } from '../../../planner/model/values/kinds.js';
import { PROTOCOL_VERSION } from './frames.js';

export interface EstimateRequest {
  readonly queryId: bigint;
  readonly shadow: boolean;
  readonly query: Query;
  /** PostgreSQL's own estimate for each scan. */
  readonly stockRows: readonly number[];
}

const { and: AND, or: OR } = CONNECTIVE_CODES;
const { number: NUMBER, text: TEXT } = CONSTANT_CODES;
const MAX_DEPTH = 20;
const MAX_ROWS = 1e100;

/** Throws a RangeError on anything malformed. */
export function decodeRequest(body: Buffer, version = PROTOCOL_VERSION): EstimateRequest {
  let end = 0;
  function take(bytes: number): number {
    end += bytes;
    if (end > body.length) throw new RangeError('the request is cut short');
    return end - bytes;
  }
  const u8 = () => body.readUInt8(take(1));
  const u16 = () => body.readUInt16BE(take(2));
  const u32 = () => body.readUInt32BE(take(4));
  const i64 = () => body.readBigInt64BE(take(8));
  const f64 = () => body.readDoubleBE(take(8));
  const string = () => body.toString('utf8', take(u16()), end);
  function rows(): number {
    const count = f64();
    if (!(count >= 0.01 && count <= MAX_ROWS)) throw new RangeError('the request has a bad row count');
    return count;
  }
  function list<T>(count: number, read: () => T): T[] {
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  }
  function value(): number | string | bigint {
    const kind = u8();
    return kind === NUMBER ? f64() : kind === TEXT ? string() : i64();
  }
  function operand(): ScanColumn {
    const [scan, column, type, sql, zone] = [u8(), u16(), u32(), string(), string()] as const;
    return { scan, column, type, expression: sql === '' ? undefined : { sql, zone } };
  }
  function filter(depth: number): Filter {
    const code = u8();
    if (depth < MAX_DEPTH && (code === AND || code === OR)) {
      const parts = list(u8(), () => filter(depth + 1));
      if (parts.length === 0) throw new RangeError('the request has an empty AND or OR');
      return { connective: code === AND ? 'and' : 'or', parts };
    }
    const test = testOfCode(code);
    if (!test) throw new RangeError('the request has an unknown test');
    const { column, type, expression } = operand();
    const values = list(u16(), value);
    if (!hasArity(PREDICATE_KINDS[test], values.length))
      throw new RangeError('the request has a test with the wrong number of values');
    return { column, type, expression, test, values };
  }

  const [queryId, shadow] = [i64(), u8() === 1] as const;
  const scans = list(u8(), () => ({
    table: u32(),
    tuples: rows(),
    filenode: undefined as number | undefined,
    stockRows: f64(),
    filters: list(u8(), () => filter(0)),
  }));
  const equalities = list(u8(), () => list(u8(), operand));
  const constant = equalities.map(() => u8() === 1);
  const specialJoins = list(u8(), () => list(u8(), () => [operand(), operand()]));
  const groupBy = list(u8(), operand);
  const isFirst = version === 1;
  for (const scan of isFirst ? [] : scans) scan.filenode = u32() || undefined;
  const probed = isFirst ? [] : equalities.map(u32);
  const [order] = list(isFirst ? 0 : u8(), () => ({
    ...operand(),
    descending: u8() === 1,
    nullsFirst: u8() === 1,
    limit: rows(),
  }));
  if (end !== body.length || scans.length > MAX_SCANS) throw new RangeError('the request is too long');
  const isSound = (columns: readonly ScanColumn[]) => columns.every(({ scan }) => scan < scans.length);
  if (
    !isSound([...equalities.flat(), ...specialJoins.flat(2), ...groupBy, ...(order ? [order] : [])]) ||
    specialJoins.some((pairs) => pairs.length === 0)
  )
    throw new RangeError('the request names a scan that it lacks');
  return {
    queryId,
    shadow,
    query: { scans, equalities, constant, specialJoins, groupBy, probed, order },
    stockRows: scans.map(({ stockRows }) => stockRows),
  };
}
