import {
  type Answer,
  COMPARISONS,
  type Filter,
  MAX_SCANS,
  PATTERNS,
  type Query,
  type ScanColumn,
} from '../../planner/estimate/query.js';

export interface EstimateRequest {
  readonly queryId: bigint;
  readonly shadow: boolean;
  readonly query: Query;
  /** PostgreSQL's own estimate for each scan. */
  readonly stockRows: readonly number[];
}

/** From wire code 1 up. */
const TESTS = [...COMPARISONS, ...PATTERNS];
const [AND, OR] = [64, 65];
const [NUMBER, TEXT] = [0, 1];
const MAX_DEPTH = 20;

/** Throws a RangeError on anything malformed. */
export function decodeRequest(body: Buffer): EstimateRequest {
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
      return { connective: code === AND ? 'and' : 'or', parts: list(u8(), () => filter(depth + 1)) };
    }
    if (!TESTS[code - 1]) throw new RangeError('the request has an unknown test');
    const { column, type, expression } = operand();
    return { column, type, expression, test: TESTS[code - 1], values: list(u16(), value) };
  }

  const [queryId, shadow] = [i64(), u8() === 1] as const;
  const scans = list(u8(), () => ({
    table: u32(),
    tuples: f64(),
    stockRows: f64(),
    filters: list(u8(), () => filter(0)),
  }));
  const equalities = list(u8(), () => list(u8(), operand));
  const constant = equalities.map(() => u8() === 1);
  const partnerJoins = list(u8(), () => list(u8(), () => [operand(), operand()]));
  const groupBy = list(u8(), operand);
  if (end !== body.length || scans.length > MAX_SCANS) throw new RangeError('the request is too long');
  return {
    queryId,
    shadow,
    query: { scans, equalities, constant, partnerJoins, groupBy },
    stockRows: scans.map(({ stockRows }) => stockRows),
  };
}

/** Without an answer, the reply is the model version alone, and the backend plans as stock. */
export function encodeReply(modelVersion: number, answer?: Answer): Buffer {
  const judged = answer?.judged.flat() ?? [];
  const numbers = [
    ...(answer?.partners ?? []).flatMap((partners) => [partners?.matched ?? -1, partners?.fanOut ?? 0]),
    answer?.grouping?.groups ?? 0,
    answer?.grouping?.rows ?? 0,
  ];
  const bytes = Buffer.allocUnsafe(
    4 +
      (answer
        ? judged.length + 8 * numbers.length + 2 + 5 * answer.links.length + 4 + 12 * answer.logSelectivities.size
        : 0),
  );
  let at = bytes.writeUInt32BE(modelVersion, 0);
  if (!answer) return bytes;
  for (const flag of judged) at = bytes.writeUInt8(Number(flag), at);
  for (const number of numbers) at = bytes.writeDoubleBE(number, at);
  at = bytes.writeUInt16BE(answer.links.length, at);
  for (const { equality, scans } of answer.links) at = bytes.writeUInt32BE(scans, bytes.writeUInt8(equality, at));
  at = bytes.writeUInt32BE(answer.logSelectivities.size, at);
  for (const scans of Uint32Array.from(answer.logSelectivities.keys()).sort()) {
    at = bytes.writeDoubleBE(answer.logSelectivities.get(scans) as number, bytes.writeUInt32BE(scans, at));
  }
  return bytes;
}
