import {
  type GroupTest,
  type KeySide,
  MAX_SCANS,
  type MatchSide,
  type Order,
  type Parameter,
  type Query,
  type ScanColumn,
  scansOfQuery,
  type Walk,
} from '../../../planner/model/query.js';
import { PROTOCOL_VERSION } from './frames.js';
import {
  list,
  Reader,
  readFilter,
  readFlag,
  readOperand,
  readOperands,
  readOrdering,
  readRows,
} from './request-fields.js';

export interface EstimateRequest {
  readonly queryId: bigint;
  readonly shadow: boolean;
  readonly query: Query;
  /** PostgreSQL's own estimate for each scan. */
  readonly stockRows: readonly number[];
  /** For each scan, a number that changes with its table's statistics. There are none before protocol 3. */
  readonly stamps: readonly number[];
}

/** By their codes. */
export const AGGREGATES = ['count', 'distinct', 'sum'] as const;
/** Stands where a side's sub-query would. */
export const OWN_LEVEL = 255;
/** So do these, with the codes that lead up to it. */
export const SET_OPERATIONS = ['join', 'union', 'intersect', 'except'] as const;
export const FIRST_OPERATION = OWN_LEVEL - SET_OPERATIONS.length;
const MAX_NESTING = 16;

const readScanFilter = (reader: Reader) => readFilter(reader);
const readJoinFilter = (reader: Reader) => readFilter(reader, true);

const readScan = (reader: Reader) => ({
  table: reader.u32(),
  tuples: readRows(reader),
  filenode: undefined as number | undefined,
  stockRows: reader.f64(),
  filters: list(reader, reader.u8(), readScanFilter),
});

const readScanSet = (reader: Reader) => reader.u32();
const readStamp = (reader: Reader) => reader.u32();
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
    antiJoin: reader.version >= 3 ? reader.u8() - 1 : -1,
  };
}

function readShare(reader: Reader): number {
  const share = reader.f64();
  if (!(share >= 0 && share <= 1)) throw new RangeError('the request has a bad share');
  return share;
}

function readGroupTest(reader: Reader): GroupTest {
  const aggregate = AGGREGATES[reader.u8()];
  if (!aggregate) throw new RangeError('the request has an unknown aggregate');
  return {
    aggregate,
    test: readOrdering(reader),
    value: reader.f64(),
    operand: list(reader, reader.u8(), readOperand).at(0),
  };
}

function readLimit(reader: Reader): number {
  const limit = reader.f64();
  if (!(limit >= 1)) throw new RangeError('the request has a bad limit');
  return limit;
}

/** Its scan may be a sub-query's, which comes later. One that the level lacks gets no answer. */
function readSide(reader: Reader, place = reader.u8()): KeySide {
  const { scans } = reader;
  const [limit, kept, isShifted] = [readLimit(reader), readShare(reader), readFlag(reader)];
  reader.scans = MAX_SCANS;
  const [first, ...rest] = readOperands(reader);
  reader.scans = scans;
  if (!first || rest.some(({ scan }) => scan !== first.scan)) throw new RangeError('the request has a bad key');
  const { scan, column, type, expression, others } = first;
  const subquery = place === OWN_LEVEL ? undefined : place;
  return { scan, column, type, expression, others, rest, isShifted, subquery, limit, kept };
}

function readMatchSide(reader: Reader, depth = 0): MatchSide {
  const place = reader.u8();
  const operation = SET_OPERATIONS[place - FIRST_OPERATION];
  if (place < FIRST_OPERATION || !operation) return readSide(reader, place);
  const [limit, count] = [readLimit(reader), reader.u8()];
  if (count === 0 || depth === MAX_NESTING) throw new RangeError('the request has a bad set operation');
  return { operation, limit, arms: list(reader, count, () => readMatchSide(reader, depth + 1)) };
}

const readOptionalSide = (reader: Reader) => list(reader, reader.u8(), () => readSide(reader)).at(0);
const readParameter = (reader: Reader): Parameter => ({ ...readOperand(reader), source: readOptionalSide(reader) });
const readWindow = (reader: Reader) => ({ partitionBy: readOperands(reader), limit: readRows(reader) });
const readMatch = (reader: Reader) => [readMatchSide(reader), readMatchSide(reader)] as const;

const readWalk = (reader: Reader): Walk => ({
  from: readOperand(reader),
  to: readOperand(reader),
  kept: readShare(reader),
  start: readOptionalSide(reader),
});

/** The part of a request that a level above repeats. */
function readLevel(reader: Reader) {
  const { version } = reader;
  reader.scans = reader.u8();
  if (reader.scans > MAX_SCANS) throw new RangeError('the request is too long');
  const scans = list(reader, reader.scans, readScan);
  const equalities = list(reader, reader.u8(), readOperands);
  const constant = list(reader, equalities.length, readFlag);
  const specialJoins = list(reader, reader.u8(), readSpecialJoin);
  const groupBy = readOperands(reader);
  if (version >= 2) for (const scan of scans) scan.filenode = reader.u32() || undefined;
  const probed = list(reader, version >= 2 ? equalities.length : 0, readScanSet);
  const order = list(reader, version >= 2 ? reader.u8() : 0, readOrder).at(0);
  const stamps = list(reader, version >= 3 ? scans.length : 0, readStamp);
  const isLeft = list(reader, version >= 3 ? specialJoins.length : 0, readFlag);
  const having = list(reader, version >= 3 ? reader.u8() : 0, readGroupTest);
  return { scans, equalities, constant, specialJoins, groupBy, probed, order, isLeft, having, stamps };
}

/** Throws a RangeError on anything malformed. */
export function decodeRequest(body: Buffer, version = PROTOCOL_VERSION): EstimateRequest {
  const reader = new Reader(body, version);
  const queryId = reader.i64();
  const shadow = readFlag(reader);
  const { scans, equalities, constant, specialJoins, groupBy, probed, order, isLeft, having, stamps } =
    readLevel(reader);
  const counted = <T>(read: (reader: Reader) => T) => list(reader, version >= 3 ? reader.u8() : 0, read);
  // Spelled out, so that all queries have one layout in V8.
  const query: Query = {
    scans,
    equalities,
    constant,
    specialJoins,
    groupBy,
    probed,
    order,
    isLeft,
    having,
    joinFilters: counted(readJoinFilter),
    window: counted(readWindow).at(0),
    parameters: counted(readParameter),
    matches: counted(readMatch),
    walk: counted(readWalk).at(0),
    subqueries: counted(readLevel),
  };
  if (reader.at !== body.length) throw new RangeError('the request is too long');
  return { queryId, shadow, query, stockRows: scans.map(({ stockRows }) => stockRows), stamps };
}

/** Without decoding it: the flag follows the queryid. */
export const isShadowRequest = (body: Buffer) => body[8] === 1;

export const tablesOf = ({ query }: EstimateRequest) => scansOfQuery(query).map(({ table }) => table);
