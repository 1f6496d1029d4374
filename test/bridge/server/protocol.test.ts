import { expect, test } from 'vitest';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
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
