import { type Answer, MAX_SCANS, type Predicate, type Query, type Test } from '../../planner/estimate/query.js';

export interface EstimateRequest {
  readonly queryId: bigint;
  readonly shadow: boolean;
  readonly query: Query;
  /** PostgreSQL's own estimate for each scan. */
  readonly stockRows: readonly number[];
}

/** From wire code 1 up. */
const TESTS: readonly Test[] = ['<', '<=', 'in', '>=', '>', 'not in', 'is null', 'is not null', 'is distinct from'];
const NUMBER = 0;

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
  const f64 = () => body.readDoubleBE(take(8));
  function list<T>(count: number, read: () => T): T[] {
    const items: T[] = [];
    while (items.length < count) items.push(read());
    return items;
  }
  function predicate(): Predicate {
    const [column, type, test] = [u16(), u32(), TESTS[u8() - 1]];
    if (!test) throw new RangeError('the request has an unknown test');
    return {
      column,
      type,
      test,
      values: list(u16(), () => (u8() === NUMBER ? f64() : body.toString('utf8', take(u16()), end))),
    };
  }

  const queryId = body.readBigInt64BE(take(8));
  const shadow = u8() === 1;
  const scans = list(u8(), () => ({ table: u32(), tuples: f64(), stockRows: f64(), filters: list(u8(), predicate) }));
  const equalities = list(u8(), () => list(u8(), () => ({ scan: u8(), column: u16(), type: u32() })));
  if (end !== body.length || scans.length > MAX_SCANS) throw new RangeError('the request is too long');
  return { queryId, shadow, query: { scans, equalities }, stockRows: scans.map(({ stockRows }) => stockRows) };
}

/** Without an answer, the reply is the model version alone, and the backend plans as stock. */
export function encodeReply(modelVersion: number, answer?: Answer): Buffer {
  const judged = answer?.judged.flat() ?? [];
  const bytes = Buffer.allocUnsafe(
    4 + (answer ? judged.length + 2 + 5 * answer.links.length + 4 + 12 * answer.logSelectivities.size : 0),
  );
  let at = bytes.writeUInt32BE(modelVersion, 0);
  if (!answer) return bytes;
  for (const flag of judged) at = bytes.writeUInt8(Number(flag), at);
  at = bytes.writeUInt16BE(answer.links.length, at);
  for (const { equality, scans } of answer.links) at = bytes.writeUInt32BE(scans, bytes.writeUInt8(equality, at));
  at = bytes.writeUInt32BE(answer.logSelectivities.size, at);
  for (const scans of Uint32Array.from(answer.logSelectivities.keys()).sort()) {
    at = bytes.writeDoubleBE(answer.logSelectivities.get(scans) as number, bytes.writeUInt32BE(scans, at));
  }
  return bytes;
}
