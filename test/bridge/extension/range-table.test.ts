import { expect, onTestFinished, test } from 'vitest';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { recordRequests } from '../../../scripts/bench/harness/requests.js';
import { lastOutcome } from '../../../scripts/session.js';
import { useDatabase } from '../../fixtures/database.js';

const setup = `
  CREATE TABLE pet (id int PRIMARY KEY, name text, age int, kind int);
  INSERT INTO pet SELECT i, 'Pet' || i % 20, i % 20, i % 20 FROM generate_series(1, 2000) i;
  CREATE TABLE visit (fee int, id int, vet text);
  INSERT INTO visit SELECT i % 7, 1 + i % 500, 'Vet' || i % 7 FROM generate_series(1, 3000) i;
  CREATE TABLE stay (id int, ward text) PARTITION BY RANGE (id);
  CREATE TABLE stay_low (ward text, id int);
  ALTER TABLE stay ATTACH PARTITION stay_low FOR VALUES FROM (0) TO (300);
  CREATE TABLE stay_high PARTITION OF stay DEFAULT;
  INSERT INTO stay SELECT i, 'Ward' || i % 3 FROM generate_series(1, 600) i;
  CREATE VIEW seen AS SELECT j.* FROM (pet JOIN visit USING (id)) j;
  CREATE RULE charge AS ON UPDATE TO seen DO INSTEAD
    UPDATE visit SET fee = NEW.fee WHERE visit.id = OLD.id AND lower(visit.vet) = lower(OLD.vet);
  ALTER TABLE pet ADD home point DEFAULT '(0,0)';
  CREATE FUNCTION fails() RETURNS point STABLE LANGUAGE plpgsql AS 'BEGIN RAISE ''called''; END';
  CREATE FUNCTION same(point, point) RETURNS bool IMMUTABLE STRICT LANGUAGE internal AS 'point_eq';
  CREATE FUNCTION compare(point, point) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 0';
  CREATE OPERATOR === (LEFTARG = point, RIGHTARG = point, FUNCTION = same);
  CREATE OPERATOR CLASS unestimated DEFAULT FOR TYPE point USING btree AS OPERATOR 3 ===, FUNCTION 1 compare(point, point)`;
const db = useDatabase({
  setup,
  workload: ['SELECT FROM pet JOIN visit USING (id) JOIN stay USING (id) WHERE age = 1 AND kind = 1 AND fee = 1'],
});

const JOINED = '(pet JOIN visit USING (id)) j';
const NAMED = `lower(j.name) = 'pet3'`;
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

test.each([
  `SELECT * FROM ${JOINED} WHERE ${NAMED}`,
  `SELECT * FROM (visit NATURAL JOIN pet) j WHERE ${NAMED} AND upper(j.vet) LIKE 'VET%'`,
  `SELECT * FROM ${JOINED} (a, b, c) WHERE lower(b) = 'pet3' AND abs(a) < 100`,
  `SELECT * FROM pet JOIN visit USING (id) AS u WHERE abs(u.id) = 3`,
  `SELECT * FROM (${JOINED} LEFT JOIN stay USING (id)) k WHERE lower(k.name) = 'pet3' AND lower(k.ward) IS NULL`,
  `SELECT * FROM (pet FULL JOIN visit USING (id)) j WHERE ${NAMED} AND abs(j.id) > 3`,
  `SELECT * FROM (pet JOIN stay USING (id)) j WHERE lower(j.ward) = 'ward1'`,
  `SELECT lower(j.name), count(*) FROM ${JOINED} GROUP BY 1 HAVING lower(j.name) > 'pet3'`,
  `SELECT lower(j.name), j.fee, grouping(j.fee) FROM ${JOINED} GROUP BY ROLLUP (1, 2)`,
  `SELECT DISTINCT lower(j.vet), rank() OVER (ORDER BY j.fee) FROM ${JOINED}`,
  `SELECT j FROM ${JOINED} WHERE ${NAMED} AND j IS NOT NULL AND length(j::text) > 0`,
  `SELECT p FROM pet p WHERE age = 3 AND p IS NOT NULL AND ctid > '(0,1)' AND abs(tableoid::int) > 0`,
  `SELECT * FROM pet p, LATERAL (SELECT j.fee FROM ${JOINED} WHERE ${NAMED} AND j.id = p.id OFFSET 0) l WHERE p.id < 9`,
  `SELECT * FROM pet p LEFT JOIN (SELECT j.id, coalesce(lower(j.vet), '') AS vet FROM ${JOINED}) s USING (id)
   WHERE p.age = 3 AND coalesce(s.vet, 'vet1') = 'vet1'`,
  `SELECT * FROM (pet JOIN generate_series(1, 50) id USING (id) JOIN (VALUES (3)) v (age) USING (age)) j WHERE ${NAMED}`,
  `WITH RECURSIVE r AS (SELECT j.id FROM ${JOINED} WHERE ${NAMED} UNION SELECT id + 1 FROM r WHERE id < 9) TABLE r`,
  `SELECT * FROM (SELECT name FROM pet UNION ALL SELECT j.vet FROM ${JOINED} WHERE ${NAMED}) u WHERE lower(name) > 'pet8'`,
  `SELECT min(j.id) FROM ${JOINED} WHERE ${NAMED}`,
  `SELECT * FROM seen j WHERE ${NAMED}`,
  `UPDATE seen j SET fee = 0 WHERE ${NAMED}`,
  `UPDATE stay SET ward = '' FROM ${JOINED} WHERE stay.id = j.id AND ${NAMED} RETURNING stay.id, lower(j.name)`,
  `DELETE FROM stay USING ${JOINED} WHERE stay.id = j.id AND ${NAMED} RETURNING stay`,
  `INSERT INTO pet SELECT DISTINCT j.id FROM ${JOINED} WHERE ${NAMED} ON CONFLICT (id) DO UPDATE SET age = 0 RETURNING id`,
  `MERGE INTO stay USING (SELECT DISTINCT j.id FROM ${JOINED} WHERE ${NAMED}) s ON stay.id = s.id
   WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (s.id)`,
  `SELECT * FROM pet WHERE age = 3 AND kind = 3 AND (id > 0 OR home === fails())`,
])('is planned with the model, and gives the stock result: %s', async (sql) => {
  const stock = sorted(await db.with({ 'pg_bayes.mode': 'off' }, sql));
  for (const mode of ['shadow', 'on']) expect(sorted(await db.with({ 'pg_bayes.mode': mode }, sql))).toEqual(stock);
  expect(await recordRequests(db.client, [sql])).not.toEqual([]);
});

test("an expression has one name, whether or not it is read through a join's alias", async () => {
  const frames = await recordRequests(db.client, [`SELECT FROM ${JOINED} (a, b) WHERE lower(b) = 'pet3'`]);
  const [{ filters }] = decodeRequest(frames[0].body).query.scans;
  expect(filters).toMatchObject([{ column: 2, expression: { sql: 'lower(name)' } }]);
});

test('a filter that would take over a gigabyte to send stays stock', async () => {
  const sql = `SELECT count(*)::int FROM pet WHERE age = 3 AND kind = 3
    AND (id > 0 OR ${Array(120).fill('name = ANY (names())').join(' OR ')})`;
  await db.query(`CREATE FUNCTION names() RETURNS text[] STABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN array_fill(repeat(''x'', 1000), ARRAY[10000]); END'`);
  expect(await db.query(sql)).toEqual([{ count: 100 }]);
  expect(await lastOutcome(db.client)).toBe('answered');
});

test.each(['UPDATE pet SET age = 0', 'DELETE FROM pet'])(
  '%s WHERE CURRENT OF works under a modelled filter',
  async (sql) => {
    // The grammar allows no further condition, but a policy adds one. Any other scan is cheaper than a TID scan.
    const guarded = `CREATE ROLE keeper; GRANT ALL ON pet TO keeper; ALTER TABLE pet ENABLE ROW LEVEL SECURITY;
    CREATE POLICY young ON pet USING (age = 3 AND kind = 3) WITH CHECK (true);
    SET LOCAL pg_bayes.ignore_row_security = on; SET LOCAL random_page_cost = 1e6; SET LOCAL ROLE keeper`;
    await db.query(`BEGIN; ${guarded}; DECLARE pets CURSOR FOR SELECT FROM pet FOR UPDATE; FETCH pets`);
    onTestFinished(() => db.query('ROLLBACK'));
    expect((await db.client.query(`${sql} WHERE CURRENT OF pets`)).rowCount).toBe(1);
    expect(await lastOutcome(db.client)).toBe('answered');
  },
);
