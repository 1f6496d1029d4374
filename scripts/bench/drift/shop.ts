/* A synthetic shop with many tenants, and what its application reads and writes. */

const [TENANTS, ACCOUNTS, ORDERS, JOBS] = [200, 20_000, 300_000, 100_000];
/** It signs up during the run, with this many accounts. */
const [NEW_TENANT, NEW_ACCOUNTS] = [TENANTS + 1, 2000];
/** Rows a second. The new tenant places as many orders as all the others. */
const [ORDER_RATE, JOB_RATE] = [200, 100];
/** The queue's workers stand still for the first half of each cycle, and catch up in the second. */
const CYCLE_SECONDS = 80;

const accountsSql = (from: number, to: number, tenant: string) => `
  INSERT INTO account SELECT i, tenant, 'country ' || tenant % 25, 'currency ' || tenant % 25
  FROM generate_series(${from}, ${to}) i, LATERAL (SELECT ${tenant}) one (tenant)`;

export const SHOP = `
  SELECT setseed(0.17);
  CREATE TABLE account (id int PRIMARY KEY, tenant_id int, country text, currency text);
  ${accountsSql(1, ACCOUNTS, `1 + floor(${TENANTS} * (i / ${ACCOUNTS + 1}.0) ^ 2)::int`)};
  CREATE TABLE orders (id serial PRIMARY KEY, tenant_id int, account_id int, status text, amount int, placed_at timestamptz);
  INSERT INTO orders (tenant_id, account_id, status, amount, placed_at)
  SELECT tenant_id, id, CASE WHEN i % 50 = 0 THEN 'refunded' ELSE 'paid' END, i % 997, now() - (${ORDERS} - i) * interval '1 s' / ${ORDER_RATE}
  FROM (SELECT i, 1 + floor(${ACCOUNTS} * random())::int AS id FROM generate_series(1, ${ORDERS}) i) drawn JOIN account USING (id) ORDER BY i;
  CREATE TABLE job (id serial PRIMARY KEY, state text, kind int, order_id int);
  INSERT INTO job (state, kind, order_id)
  SELECT CASE WHEN i % 100 = 0 THEN 'failed' ELSE 'done' END, i % 5, 3 * i FROM generate_series(1, ${JOBS}) i;
  CREATE INDEX ON account (tenant_id);
  CREATE INDEX ON orders (account_id);
  CREATE INDEX ON orders (tenant_id, placed_at);
  CREATE INDEX ON orders (placed_at);
  CREATE INDEX ON job (state);
  CREATE INDEX ON job (order_id)`;

export const SIGN_UP = accountsSql(ACCOUNTS + 1, ACCOUNTS + NEW_ACCOUNTS, `${NEW_TENANT}`);

export interface Moment {
  readonly random: () => number;
  readonly hasNewTenant: boolean;
}

const upTo = ({ random }: Moment, most: number) => 1 + Math.floor(most * random());
const tenantAt = (moment: Moment) =>
  moment.hasNewTenant && moment.random() < 0.3 ? NEW_TENANT : upTo(moment, TENANTS);
const secondsAgo = (seconds: number) => new Date(Date.now() - 1000 * seconds);

export interface Read {
  readonly name: string;
  /** How many of a hundred reads it is. */
  readonly weight: number;
  readonly text: string;
  readonly values: (moment: Moment) => unknown[];
}

export const READS: readonly Read[] = [
  {
    name: 'one order',
    weight: 40,
    text: 'SELECT * FROM orders o JOIN account a ON a.id = o.account_id WHERE o.id = $1',
    values: (moment) => [upTo(moment, ORDERS)],
  },
  {
    name: "an account's jobs",
    weight: 25,
    text: 'SELECT o.id, j.state FROM orders o LEFT JOIN job j ON j.order_id = o.id WHERE o.account_id = $1',
    values: (moment) => [upTo(moment, ACCOUNTS)],
  },
  {
    name: "a tenant's latest",
    weight: 20,
    text: `SELECT o.id, a.country FROM orders o JOIN account a ON (a.id, a.tenant_id) = (o.account_id, o.tenant_id)
      WHERE o.tenant_id = $1 ORDER BY o.placed_at DESC LIMIT 20`,
    values: (moment) => [tenantAt(moment)],
  },
  {
    name: 'the next jobs',
    weight: 9,
    text: `SELECT j.id, o.amount FROM job j JOIN orders o ON o.id = j.order_id WHERE j.state = 'queued' AND j.kind = $1 ORDER BY j.id LIMIT 10`,
    values: (moment) => [upTo(moment, 5) - 1],
  },
  {
    name: "a tenant's last minute",
    weight: 3,
    text: `SELECT a.country, sum(o.amount) FROM orders o JOIN account a ON a.id = o.account_id
      WHERE a.tenant_id = $1 AND o.tenant_id = $1 AND o.placed_at > $2 GROUP BY 1`,
    values: (moment) => [tenantAt(moment), secondsAgo(60)],
  },
  {
    name: "a country's backlog",
    weight: 2,
    text: `SELECT count(*) FROM job j JOIN orders o ON o.id = j.order_id JOIN account a ON a.id = o.account_id
      WHERE j.state = 'queued' AND a.country = 'country ' || $1 AND a.currency = 'currency ' || $1`,
    values: (moment) => [`${upTo(moment, 25) - 1}`],
  },
  {
    name: "a country's refunds",
    weight: 1,
    text: `SELECT count(*) FROM orders o JOIN account a ON a.id = o.account_id
      WHERE a.country = 'country ' || $1 AND a.currency = 'currency ' || $1 AND o.status = 'refunded' AND o.placed_at > $2`,
    values: (moment) => [`${upTo(moment, 25) - 1}`, secondsAgo(300)],
  },
];

export function drawRead({ random }: Moment): Read {
  let lot = 100 * random();
  for (const read of READS) {
    lot -= read.weight;
    if (lot < 0) return read;
  }
  return READS[0];
}

const ordersSql = (count: number, first: number, accounts: number) => `
  INSERT INTO orders (tenant_id, account_id, status, amount, placed_at)
  SELECT tenant_id, id, 'paid', id % 997, clock_timestamp()
  FROM (SELECT ${first} + floor(${accounts} * random())::int AS id FROM generate_series(1, ${count})) drawn JOIN account USING (id)`;

/** The writes of a stretch of `seconds`, which ends `at` seconds into the run. */
export function writesOf(at: number, seconds: number, hasNewTenant: boolean): string[] {
  const [orders, jobs] = [ORDER_RATE, JOB_RATE].map((rate) => Math.round(rate * seconds));
  const drain = `UPDATE job SET state = 'done'
    WHERE id IN (SELECT id FROM job WHERE state = 'queued' LIMIT ${3 * jobs} FOR UPDATE SKIP LOCKED)`;
  return [
    ordersSql(orders, 1, ACCOUNTS),
    ...(hasNewTenant ? [ordersSql(orders, ACCOUNTS + 1, NEW_ACCOUNTS)] : []),
    `INSERT INTO job (state, kind, order_id) SELECT 'queued', id % 5, id FROM orders ORDER BY id DESC LIMIT ${jobs}`,
    ...(at % CYCLE_SECONDS > CYCLE_SECONDS / 2 ? [drain] : []),
  ];
}
