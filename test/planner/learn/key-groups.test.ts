import { expect, test } from 'vitest';
import { keyGroups } from '../../../planner/learn/keys/key-groups.js';
import { keyName } from '../../../planner/model/schema.js';
import { tableOf } from '../../fixtures/memory-source.js';

const key = (table, ...columns) => ({ table, columns });
const join = (left, right, weight) => ({ left, right, weight });
const tables = [1, 2, 3, 4].map((id) => tableOf(id, [[0, 0, 0, 'a']], { uniqueKeys: [[0]] }));
const named = (groups) => groups.map((members) => members.map(keyName).sort().join(' ')).sort();

test('joins through one parent make one group', () => {
  expect(named(keyGroups(tables, [join(key(1, 0), key(2, 1), 1), join(key(3, 1), key(1, 0), 1)]))).toEqual([
    '1:0 2:1 3:1',
  ]);
});

test('a foreign key makes a group with no workload', () => {
  const child = { ...tables[1], foreignKeys: [{ columns: [1], references: key(1, 0) }] };
  expect(named(keyGroups([tables[0], child], []))).toEqual(['1:0 2:1']);
});

test.each([1, 1000])('a stray join of weight %i between two parents does not fuse their groups', (weight) => {
  const joins = [join(key(1, 0), key(2, 1), 50), join(key(3, 0), key(4, 1), 50), join(key(1, 0), key(3, 0), weight)];
  expect(named(keyGroups(tables, joins))).toEqual(['1:0 2:1', '1:0 3:0', '3:0 4:1']);
});

test('a composite key is one key, in whatever order its columns are written', () => {
  const joins = [join(key(1, 1, 2), key(2, 1, 2), 1), join(key(2, 2, 1), key(3, 2, 1), 1)];
  expect(named(keyGroups(tables, joins))).toEqual(['1:1,2 2:1,2 3:1,2']);
});

test('columns of different kinds make no group', () => {
  expect(keyGroups(tables, [join(key(1, 0), key(2, 3), 1)])).toEqual([]);
});

test("past a table's sixteenth key, the least used go, with the partners that they leave alone", () => {
  const star = Array.from({ length: 18 }, (_, i) => tableOf(i, [Array(18).fill(0)], { uniqueKeys: [[0]] }));
  const joins = star.slice(1).map(({ id }) => join(key(0, id), key(id, 0), 100 - id));
  expect(named(keyGroups(star, joins))).toEqual(named(joins.slice(0, 16).map(({ left, right }) => [left, right])));
});
