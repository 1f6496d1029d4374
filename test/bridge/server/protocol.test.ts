import { expect, test } from 'vitest';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { encodeRequest } from '../../../bridge/server/wire/request-writer.js';
import { union } from '../../../planner/model/predicates/spans.js';

const OPERAND = [0, 0, 1, 0, 0, 0, 23, 0, 0, 0, 0];
const [LESS, IS_NULL, OR] = [1, 7, 65];

function requestOf(tuples, filter) {
  const sizes = Buffer.alloc(16);
  sizes.writeDoubleBE(tuples);
  return Buffer.from([...Array(9).fill(0), 1, 0, 0, 0, 1, ...sizes, 1, ...filter, ...Array(19).fill(0)]);
}

test('a sound request is read', () => {
  expect(decodeRequest(requestOf(5, [IS_NULL, ...OPERAND, 0, 0])).query.scans).toMatchObject([
    { table: 1, tuples: 5, filters: [{ column: 1, test: 'is null' }] },
  ]);
});

test.each([NaN, -1, 0, 1e-317, Infinity])('a table of %d rows is refused', (tuples) => {
  expect(() => decodeRequest(requestOf(tuples, [IS_NULL, ...OPERAND, 0, 0]))).toThrow('bad row count');
});

test.each([
  ['a comparison with nothing', [LESS, ...OPERAND, 0, 0], 'wrong number of values'],
  ['an OR of nothing', [OR, 0], 'empty AND or OR'],
])('%s is refused', (_, filter, message) => {
  expect(() => decodeRequest(requestOf(5, filter))).toThrow(message);
});

test('a span that is not a number does not stall a union', () => {
  expect(union([0, NaN], [1, 2])).toHaveLength(2);
});

test('a constant of an unknown kind is refused', () => {
  expect(() => decodeRequest(requestOf(5, [LESS, ...OPERAND, 0, 1, 3, ...Array(8).fill(0)]))).toThrow(
    'kind of constant',
  );
});

const SIDE = { scan: 0, column: 1, type: 23, limit: 1, kept: 1 };
const nested = (depth) => (depth === 0 ? SIDE : { operation: 'except', limit: 1, arms: [nested(depth - 1), SIDE] });
const readBack = (side) =>
  decodeRequest(encodeRequest({ scans: [{ table: 1, filters: [] }], equalities: [], matches: [[SIDE, side]] })).query;

test('set operations are read as deep as the hooks nest them', () => {
  expect(readBack(nested(15)).matches).toMatchObject([[SIDE, nested(15)]]);
});

test.each([
  ['a set operation without arms', { operation: 'union', limit: 1, arms: [] }, 'bad set operation'],
  ['a set operation that is nested too deeply', nested(17), 'bad set operation'],
  ['a key of two scans', { ...SIDE, rest: [{ ...SIDE, scan: 1 }] }, 'bad key'],
])('%s is refused', (_, side, message) => {
  expect(() => readBack(side)).toThrow(message);
});
