import { expect, test } from 'vitest';
import { joinErrors } from '../../scripts/bench/harness/plan-errors.js';

const node = (type, ...Plans) => ({ 'Node Type': type, Plans });
const join = (type, error, ...inputs) => ({
  ...node(type, ...inputs),
  'Join Type': 'Inner',
  'Plan Rows': 10,
  'Actual Rows': 10 * error,
  'Actual Loops': 1,
});

test('a join is scored unless it never ran, or a Limit or a merge join may have cut it short', () => {
  const merged = join('Merge Join', 2, join('Nested Loop', 3), node('Sort', join('Hash Join', 4)));
  expect(joinErrors(merged)).toEqual([2, 4]);
  expect(joinErrors(node('Limit', merged))).toEqual([4]);
  expect(joinErrors(node('Limit', { ...node('Aggregate', merged), Strategy: 'Hashed' }))).toEqual([2, 4]);
  expect(joinErrors({ ...join('Hash Join', 0), 'Actual Loops': 0 })).toEqual([]);
});
