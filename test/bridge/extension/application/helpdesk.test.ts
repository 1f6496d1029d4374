import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scrubExcluded } from '../../../../bridge/jobs/versions/scrub.js';
import { COLUMN_TYPES, VALUE_KINDS } from '../../../../planner/model/values/kinds.js';
import { qError } from '../../../../scripts/bench/harness/q-error.js';
import { nodesOf, storedText, useDatabase } from '../../../fixtures/database.js';
import { FILTERS, helpdesk, STATEMENTS, SUBQUERIES, TYPES } from '../../../fixtures/helpdesk.js';

const db = useDatabase(helpdesk);

/** One more row on each side allows for rounding. */
async function expectClose(sql) {
  const [estimate, count] = [await db.estimate(sql), await db.count(sql)];
  expect(qError(estimate + 1, count + 1), `${estimate} for ${count}`).toBeLessThanOrEqual(1.5);
}

describe.each(['ticket', 'draft'])('on %s', (table) => {
  test.each(FILTERS)('%s is within a factor of 1.5', async (filter) => {
    const sql = `SELECT FROM ${table} WHERE ${filter}`;
    expect(await db.count(sql)).toBeGreaterThan(0);
    await expectClose(sql);
  });
});

test.each(Object.entries(COLUMN_TYPES).filter(([, { kind }]) => VALUE_KINDS[kind].isOnDemand))(
  "a constant of %s is sent in the form of the column's own values",
  async (name) => {
    const sql = `SELECT FROM assorted WHERE "${name}" ${TYPES[name].test} AND n = 3`;
    expect([await db.estimate(sql), await db.count(sql)]).toEqual([10, 10]);
  },
);

test.each(STATEMENTS)('%s is within a factor of 1.5', async (sql) => {
  await expectClose(sql);
});

test('stock is not that close for the sub-queries', async () => {
  const close = [];
  for (const sql of SUBQUERIES) if ((await db.stockError(sql)) <= 1.5) close.push(sql);
  expect(close).toEqual([]);
});

test('CTEs that each read the one before twice are planned', async () => {
  const ctes = Array.from({ length: 40 }, (_, i) =>
    i % 2
      ? `c${i + 1} AS (TABLE c${i} UNION ALL TABLE c${i})`
      : `c${i + 1} AS (SELECT id FROM c${i} JOIN c${i} b USING (id))`,
  );
  const sql = `WITH c0 AS (SELECT id FROM account WHERE plan = 3), ${ctes} SELECT FROM c40 JOIN account USING (id)`;
  expect(await db.estimate(sql)).toBeGreaterThan(0);
});

test.each([`'acc-none'`, `'acc-' || (random() * 0 + 3)::int`])(
  'the value of a sub-query for the code %s is left to stock',
  async (code) => {
    const sql = `SELECT FROM ticket WHERE account_id = (SELECT id FROM account WHERE code = ${code})`;
    expect(await db.estimate(sql)).toBe((await db.stock(sql))['Plan Rows']);
  },
);

test.each([
  `channels @> '{chat}' AND tags @> '{never}'`,
  `card @> '{}'`,
  `card @? '$.team.floor ? (@ > 3)'`,
  `words @@ ''`,
  `open_during && 'empty'`,
  `tags @> '{area1, NULL}'`,
])('%s is planned without an error, and not as all rows or none', async (filter) => {
  const sql = `SELECT FROM ticket WHERE ${filter}`;
  expect(await db.error(sql)).toBeLessThanOrEqual(1.5 * (await db.stockError(sql)));
});

test('a function that stock does not fold inside CASE is not folded', async () => {
  const sql = `SELECT FROM ticket WHERE CASE WHEN queue < 0 THEN id > current_setting('no.such')::int ELSE queue = 1 END`;
  expect(await db.estimate(sql)).toBeGreaterThan(0);
});

test('a join to what an UPDATE returns is not taken for one to the columns that it sets', async () => {
  const sql = `WITH moved AS (UPDATE ticket SET account_id = account_id WHERE queue = 1 RETURNING id)
    SELECT FROM account a JOIN moved ON moved.id = a.id WHERE a.plan = 3`;
  expect(await db.estimate(sql)).toBeLessThan(200);
});

test('the number of groups decides between hashing and sorting', async () => {
  // Stock multiplies the columns' values, and expects a hash table that does not fit.
  const sql = 'SELECT queue, digest, owner, count(*) FROM ticket WHERE id > 0 GROUP BY 1, 2, 3';
  const settings = { work_mem: '64kB', hash_mem_multiplier: '2' };
  const [own, stock] = [await db.explain(sql, settings), await db.stock(sql, settings)];
  expect([own.Strategy, own['Planned Partitions']]).toEqual(['Hashed', 0]);
  expect(stock.Strategy === 'Sorted' || stock['Planned Partitions'] > 0).toBe(true);
});

describe('one meaning in several spellings', () => {
  const column = fc.constantFrom('t.queue', 't.account_id', 't.quoted', 'a.plan');
  const number = fc.constantFrom(0, 1, 2, 3, 7, 150, 400);
  const atom = fc.oneof(
    fc.tuple(column, number, number).map(([c, a, b]) => {
      const [low, high] = [Math.min(a, b), Math.max(a, b, 150)];
      return [
        `${c} BETWEEN ${low} AND ${high}`,
        `NOT (${c} < ${low} OR ${high} < ${c})`,
        `int4range(${low}, ${high}, '[]') @> ${c}::int`,
      ].slice(0, c === 't.quoted' ? 2 : 3);
    }),
    fc
      .tuple(fc.constantFrom('t.queue', 'a.plan'), number)
      .map(([c, b]) => [`${c} IN (1, ${b})`, `(${c} = 1 OR ${b} = ${c})`, `${c} = ANY ('{${b}, 1, -5}')`]),
    fc
      .integer({ min: 1, max: 9 })
      .map((q) => [
        `(t.queue, t.id) >= (${q}, 9000)`,
        `(t.queue > ${q} OR t.queue = ${q} AND t.id >= 9000)`,
        `CASE WHEN t.queue = ${q} THEN t.id >= 9000 ELSE t.queue > ${q} END`,
      ]),
    fc
      .integer({ min: 0, max: 4 })
      .map((n) => [`t.tags @> '{level${n}}'`, `'level${n}' = ANY (t.tags)`, `(t.tags && '{level${n}}' OR t.id < 0)`]),
    fc.constant(['t.paid > t.quoted', 't.quoted - t.paid < 0', '(t.paid <= t.quoted) IS FALSE']),
  );
  const joins = [
    [
      'ticket t JOIN account a ON a.id = t.account_id WHERE',
      'ticket t, account a WHERE (t.account_id, 1) = (a.id, 1) AND',
      'ticket t JOIN (SELECT id AS account_id, plan FROM account) a USING (account_id) WHERE',
    ],
    [
      'ticket t WHERE t.account_id IN (SELECT id FROM account WHERE plan > 1) AND',
      'ticket t WHERE EXISTS (SELECT FROM account WHERE id = t.account_id AND plan > 1) AND',
    ],
  ];

  test('gets one estimate', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...joins),
        fc.array(atom, { minLength: 1, maxLength: 2 }),
        async (froms, atoms) => {
          fc.pre(froms === joins[0] || atoms.every(([sql]) => !sql.includes('a.plan')));
          const spellings = [0, 1, 2].map(
            (i) => `SELECT FROM ${froms[i % froms.length]} ${atoms.map((one) => one[i % one.length]).join(' AND ')}`,
          );
          // A filter that matches nothing is left to stock, whose estimates do depend on the spelling.
          fc.pre((await db.count(spellings[0])) > 0);
          const estimates = [];
          for (const sql of spellings) estimates.push(await db.estimate(sql));
          expect(Math.max(...estimates), `${spellings.join('\n')}\n${estimates}`).toBeLessThanOrEqual(
            1 + 1.02 * Math.min(...estimates),
          );
        },
      ),
      { numRuns: 60 },
    );
  });
});

describe('a prepared statement', () => {
  async function plansAfter(sql, values, mode) {
    const client = await db.connect();
    await client.query(`SET pg_bayes.mode = ${mode}; SET random_page_cost = 1.5; PREPARE own AS ${sql}`);
    for (const value of values) await client.query(`EXECUTE own (${value})`);
    const { rows } = await client.query('SELECT generic_plans::int FROM pg_prepared_statements');
    return rows[0].generic_plans;
  }

  test('stays on custom plans where its values call for different ones', async () => {
    const sql = 'SELECT count(a.code) FROM ticket t JOIN account a ON a.id = t.id / 20 WHERE t.account_id = $1';
    const values = [1, 2, 3, 4, 5, 6, 7, 300];
    expect([await plansAfter(sql, values, 'on'), await plansAfter(sql, values, 'off')]).toEqual([0, 3]);
  });

  test('gets its generic plan where they do not', async () => {
    expect(await plansAfter('SELECT count(*) FROM ticket WHERE queue = $1', [1, 2, 3, 4, 5, 6, 7], 'on')).toBe(2);
  });

  test("expects the rows of a random row's value", async () => {
    const [{ rows }] = await db.query(
      'SELECT (sum(n * n) / sum(n))::float8 AS rows FROM (SELECT count(*) AS n FROM ticket GROUP BY account_id) one',
    );
    await db.query('PREPARE by_account AS SELECT FROM ticket WHERE account_id = $1');
    const estimate = await db.estimate('EXECUTE by_account (1)', { plan_cache_mode: 'force_generic_plan' });
    expect(estimate / rows).toBeCloseTo(1, 1);
  });
});

describe('a role', () => {
  const filter = `SELECT FROM ticket WHERE greatest(paid, quoted) > 1500 AND queue = 5`;
  const scanRows = (plan) => nodesOf(plan).find((node) => node['Relation Name'] === 'ticket')['Plan Rows'];

  test('gets no estimate from an expression or a comparison with a column that it may not read', async () => {
    await db.query(`CREATE ROLE clerk; GRANT SELECT (quoted) ON ticket TO clerk;
      CREATE VIEW dear AS SELECT 1 FROM ticket WHERE greatest(paid, quoted) > 1500; CREATE VIEW overpaid AS SELECT 1 FROM ticket WHERE paid > quoted;
      CREATE VIEW busy AS SELECT account_id FROM ticket GROUP BY 1 HAVING count(*) > 1000; GRANT SELECT ON dear, overpaid, busy, account TO clerk`);
    for (const sql of ['TABLE dear', 'TABLE overpaid', 'SELECT FROM account JOIN busy ON account_id = id']) {
      const stock = (await db.stock(sql, { role: 'clerk' }))['Plan Rows'];
      expect([await db.estimate(sql, { role: 'clerk' }), (await db.estimate(sql)) === stock], sql).toEqual([
        stock,
        false,
      ]);
    }
  });

  describe('gets nothing through a set operation or the value of a sub-query', () => {
    const VIEWS = {
      arms: 'SELECT account_id FROM (SELECT account_id, channel FROM visit UNION ALL SELECT account_id, channel FROM visit) v WHERE channel = 0 AND account_id > 700',
      met: 'SELECT id FROM account JOIN (SELECT account_id FROM visit INTERSECT SELECT account_id FROM ticket) v ON account_id = id',
      picked: 'SELECT id FROM ticket WHERE account_id = (SELECT account_id FROM visit WHERE id = 1)',
    };
    const estimates = async (plan, settings) => {
      const rows = [];
      for (const name of Object.keys(VIEWS)) rows.push((await plan(`TABLE ${name}`, settings))['Plan Rows']);
      return rows;
    };
    let stock = [];

    test('from a column that it may not read', async () => {
      await db.query(`CREATE ROLE guest; GRANT SELECT ON account, ticket TO guest; GRANT SELECT (id, channel) ON visit TO guest;
        ${Object.entries(VIEWS)
          .map(([name, sql]) => `CREATE VIEW ${name} AS ${sql}; GRANT SELECT ON ${name} TO guest`)
          .join(';')}`);
      stock = await estimates(db.stock, { role: 'guest' });
      expect(await estimates(db.explain, { role: 'guest' })).toEqual(stock);
      expect((await estimates(db.explain)).filter((rows, i) => rows === stock[i])).toEqual([]);
    });

    test('from a table whose row security applies to it', async () => {
      await db.query('GRANT SELECT ON visit TO guest; ALTER TABLE visit ENABLE ROW LEVEL SECURITY');
      expect(await estimates(db.explain, { role: 'guest' })).toEqual(stock);
    });

    test('from a column that is excluded', async () => {
      expect((await db.run('exclude', '--table', 'visit', '--column', 'account_id')).code).toBe(0);
      await expect.poll(() => estimates(db.explain)).toEqual(stock);
    });
  });

  test('under row security gets estimates only for the tables that a superuser lists', async () => {
    await db.query(`CREATE ROLE tenant; GRANT SELECT ON ticket TO tenant; ALTER TABLE ticket ENABLE ROW LEVEL SECURITY;
      CREATE POLICY own ON ticket USING (account_id::text = current_setting('app.tenant'))`);
    const as = (tables) => ({ 'pg_bayes.ignore_row_security_tables': tables, 'app.tenant': '4', role: 'tenant' });
    try {
      expect(await db.estimate('TABLE ticket', as('public.draft, public.ticket'))).toBe(1800);
      expect(await db.explain('TABLE ticket', as('public.draft, "public.ticket".x'))).toEqual(
        await db.stock('TABLE ticket', as('')),
      );
      await expect(db.explain('TABLE ticket', as('ticket'))).rejects.toMatchObject({
        detail: 'ticket is not the name of a table with its schema.',
      });
    } finally {
      await db.query('ALTER TABLE ticket DISABLE ROW LEVEL SECURITY');
    }
  });

  test('gets nothing from what is excluded, and it leaves the stored model', async () => {
    const joined = 'SELECT FROM account a JOIN ticket t ON t.account_id = a.id WHERE t.opened < a.since + 1400';
    const names = async () => (await db.model()).tables.flatMap(({ columns }) => columns.map(({ name }) => name));
    const held = ['GREATEST(paid, quoted)', 'quoted - paid', 'words of subject', 'opened - account(2).since'];
    expect(await names()).toEqual(expect.arrayContaining(held));
    expect(await storedText(db, ['models'])).toContain('printer');
    await db.query(`INSERT INTO bayes.exclusions (relation, column_name)
      VALUES ('ticket', 'paid'), ('ticket', 'subject'), ('ticket', 'words'), ('draft', NULL)`);
    expect((await db.run('exclude', '--table', 'account', '--column', 'since')).code).toBe(0);

    const share = async (sql, settings) => scanRows(await db.explain(sql, settings));
    await expect.poll(() => share(filter)).toBe(1000);
    await expect.poll(() => db.estimate(joined)).toBe(12_000);
    await scrubExcluded(db.client);
    expect(await storedText(db)).not.toMatch(/printer|GREATEST|quoted - paid|\)\.since/);
  });
});
