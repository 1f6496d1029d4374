import { expect, test } from 'vitest';
import { plannableSelect, withoutConstants } from '../../../bridge/managed/assess/statement-text.js';

test.each([
  ['PREPARE q (int) AS SELECT a FROM t WHERE a = $1 FOR UPDATE SKIP LOCKED;', 'SELECT a FROM t WHERE a = $1'],
  ['DELETE FROM t x USING u WHERE x.a = u.a RETURNING *', 'SELECT FROM t x , u WHERE x . a = u . a'],
  ['UPDATE t SET a = b IS DISTINCT FROM c FROM u WHERE a = $1', 'SELECT FROM t , u WHERE a = $1'],
  ['WITH w AS (SELECT a FROM u) UPDATE t SET a = $1', 'WITH w AS ( SELECT a FROM u ) SELECT FROM t'],
  ['INSERT INTO t (a) SELECT a FROM u ON CONFLICT DO NOTHING', 'SELECT a FROM u'],
  ['WITH w AS (TABLE u) INSERT INTO t SELECT a FROM w', 'WITH w AS ( TABLE u ) SELECT a FROM w'],
  ['(SELECT a FROM t) UNION SELECT a FROM u', '( SELECT a FROM t ) UNION SELECT a FROM u'],
  [
    'SELECT timestamp with time zone $1 - interval $2 day',
    'SELECT ($1 :: timestamp with time zone) - ($2 :: interval)',
  ],
  ['SELECT sum(CASE WHEN a = $1 THEN $2 END)', 'SELECT sum ( CASE WHEN a = $1 THEN $2 :: integer END )'],
  ['SELECT extract($1 FROM d) -- note', 'SELECT extract ( hour from d )'],
])('%s is planned as %s', (recorded, planned) => {
  expect(plannableSelect(recorded)).toBe(planned);
});

test('masking leaves only the parameters', () => {
  expect(withoutConstants(`SELECT $1, 'a''b', $x$c$x$, 4.5 /* d */ FROM "t'"  -- e`)).toBe(
    `SELECT $1, ?, ?, ? FROM "t'"`,
  );
});
