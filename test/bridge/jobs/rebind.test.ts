import { expect, test } from 'vitest';
import { rebound } from '../../../bridge/jobs/versions/rebind.js';

const table = (id, numbers) => ({
  id,
  schema: 'public',
  name: 'job',
  edges: [],
  columns: ['state', 'queue'].map((name, i) => ({ id: numbers[i], name, kind: 'number', type: 23 })),
});

test('a restore that closes the gap of a dropped column renumbers the columns in doubt', () => {
  const model = { tables: [table(20_000, [2, 3])], groups: [] };
  const basis = { tables: [{ id: 20_000, doubted: [{ columns: [2, 3], isJoin: false }] }], workload: [] };
  expect(rebound(model, basis, [table(30_000, [1, 2])]).basis.tables).toMatchObject([
    { id: 30_000, doubted: [{ columns: [1, 2], isJoin: false }] },
  ]);
});
