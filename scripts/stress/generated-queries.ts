const TABLES = ['parent', 'child', 'loose', 'split', 'twin'];
const rowsOf = (count: number, skew: number) => `
  SELECT i AS id, nullif(floor(120 * (i / ${count}.0) ^ ${skew})::int, 7) AS k, i % 12 AS a, nullif(i % 6, 5) AS b, 'w' || i % 9 AS s,
    date '2020-01-01' + i AS d FROM generate_series(1, ${count}) i`;

/** Small synthetic tables with the same columns, so that any of them can stand anywhere, and any plan is quick. */
export const GENERATED_SCHEMA = `
  CREATE TABLE parent AS ${rowsOf(120, 1)};
  CREATE TABLE child AS ${rowsOf(260, 2)};
  CREATE TABLE loose AS ${rowsOf(40, 1)};
  CREATE TABLE split (LIKE parent) PARTITION BY RANGE (k);
  CREATE TABLE twin (LIKE parent) PARTITION BY RANGE (k);
  ${['split', 'twin']
    .map(
      (name) => `CREATE TABLE ${name}_low PARTITION OF ${name} FOR VALUES FROM (0) TO (30);
        CREATE TABLE ${name}_high PARTITION OF ${name} FOR VALUES FROM (30) TO (90);
        CREATE TABLE ${name}_rest PARTITION OF ${name} DEFAULT;
        INSERT INTO ${name} ${rowsOf(180, 1.5)};
        CREATE INDEX ON ${name} (k); CREATE INDEX ON ${name} (d);`,
    )
    .join('')}
  ALTER TABLE parent ADD PRIMARY KEY (id);
  CREATE INDEX ON parent (d); CREATE INDEX ON child (k); CREATE INDEX ON child (a, b); CREATE INDEX ON child (id) WHERE b = 1;
  ANALYZE`;

export interface GeneratedQuery {
  readonly sql: string;
  /** Whether its rows come in one order. */
  readonly isOrdered: boolean;
  readonly settings: Readonly<Record<string, string>>;
}

const PARALLEL = {
  max_parallel_workers_per_gather: '2',
  parallel_setup_cost: '0',
  parallel_tuple_cost: '0',
  min_parallel_table_scan_size: '0',
  min_parallel_index_scan_size: '0',
};
const SETTINGS: [chance: number, settings: Record<string, string>][] = [
  [0.04, PARALLEL],
  [0.1, { geqo_threshold: '2' }],
  [0.3, { enable_partitionwise_join: 'on', enable_partitionwise_aggregate: 'on' }],
  [0.3, { enable_seqscan: 'off' }],
  [0.2, { enable_hashjoin: 'off' }],
  [0.1, { enable_nestloop: 'off' }],
  [0.1, { join_collapse_limit: '1' }],
];

/** The choices for one query. Each of its relations gets an alias of its own. */
function drawing(random: () => number) {
  const below = (limit: number) => Math.floor(limit * random());
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  const oneOf = (...makers: (() => string)[]) => pick(makers)();
  let aliases = 0;
  return { random, below, pick, oneOf, alias: () => `t${aliases++}` };
}

type Draw = ReturnType<typeof drawing>;

function test(draw: Draw, t: string): string {
  const { below, pick, oneOf } = draw;
  return oneOf(
    () => `${t}.a = ${below(13)}`,
    () => `${t}.b ${pick(['<', '>=', '<>', 'IS DISTINCT FROM'])} ${below(6)}`,
    () => `${t}.${pick(['k', 'id'])} ${pick(['<', '>', '='])} ${below(130)}`,
    () => `${t}.a ${pick(['', 'NOT'])} IN (${below(12)}, ${pick([below(12), below(12), 'NULL'])})`,
    () => `${t}.${pick(['k', 'b'])} IS ${pick(['', 'NOT', 'NOT'])} NULL`,
    () => `${t}.s ${pick(['LIKE', 'NOT LIKE', '~', '>'])} 'w${pick([below(9), '%'])}'`,
    () => `${t}.d > date '2020-01-01' + ${below(200)}`,
    () => `${t}.a % 3 = ${t}.b`,
    () => `(${test(draw, t)} OR ${pick(['', 'NOT'])} ${test(draw, t)})`,
  );
}

function equality(draw: Draw, x: string, y: string): string {
  const { random, pick } = draw;
  return `${x}.${pick(['k', 'k', 'id'])} = ${y}.${pick(['k', 'id'])}${random() < 0.2 ? ` AND ${x}.a ${pick(['=', '<='])} ${y}.a` : ''}`;
}

function condition(draw: Draw, tables: readonly string[], depth: number): string {
  const { random, pick, oneOf, alias } = draw;
  const [t, inner] = [pick(tables), alias()];
  if (depth > 1 || random() < 0.7)
    return random() < 0.1 ? `(${test(draw, t)} OR ${test(draw, pick(tables))})` : test(draw, t);
  const from = `FROM ${pick(TABLES)} ${inner} WHERE ${condition(draw, [inner], depth + 1)}`;
  return oneOf(
    () => `${pick(['', 'NOT'])} EXISTS (SELECT ${from} AND ${equality(draw, inner, t)})`,
    () => `${t}.k ${pick(['', '', 'NOT'])} IN (SELECT ${inner}.${pick(['id', 'k'])} ${from})`,
    () => `${t}.a >= (SELECT min(${inner}.a) ${from} ${pick(['', `AND ${inner}.k = ${t}.k`])})`,
  );
}

function relation(draw: Draw, depth: number, earlier: readonly string[]): string {
  const { random, pick, oneOf, alias } = draw;
  if (depth > 0 || random() < 0.75) return pick(TABLES);
  const [t, table] = [alias(), pick(TABLES)];
  return oneOf(
    () => `(SELECT * FROM ${table} ${t} WHERE ${test(draw, t)} ${pick(['', 'OFFSET 0', 'ORDER BY id LIMIT 20'])})`,
    () => `(SELECT * FROM ${table} ${t} WHERE ${test(draw, t)} UNION ALL TABLE loose)`,
    () => `(SELECT min(id) id, k, max(a) a, min(b) b, max(s) s, min(d) d FROM ${table} GROUP BY k)`,
    () => (earlier.length ? `LATERAL (SELECT * FROM ${table} WHERE k = ${pick(earlier)}.id OFFSET 0)` : table),
  );
}

function select(draw: Draw): { from: string; tables: string[] } {
  const { random, below, pick, alias } = draw;
  const tables: string[] = [];
  let from = '';
  for (let count = 1 + below(4); count > 0; count--) {
    const [t, kind] = [alias(), pick(['', '', '', '', 'LEFT', 'LEFT', 'RIGHT', 'FULL'])];
    const item = `${relation(draw, 0, kind === '' || kind === 'LEFT' ? tables : [])} ${t}`;
    from += from
      ? ` ${kind} JOIN ${item} ON ${equality(draw, pick(tables), t)}${random() < 0.2 ? ` AND ${test(draw, t)}` : ''}`
      : item;
    tables.push(t);
  }
  const conditions = Array.from({ length: below(4) }, () => condition(draw, tables, 0));
  return { from: `FROM ${from} WHERE ${['true', ...conditions].join(' AND ')}`, tables };
}

function statement(draw: Draw): string {
  const { pick, oneOf } = draw;
  const { from, tables } = select(draw);
  const [x, y] = [pick(tables), pick(tables)];
  return oneOf(
    () => `SELECT ${x}.id, ${y}.a ${from}`,
    () => `SELECT count(*), sum(${y}.a) ${from}`,
    () => `SELECT DISTINCT ${x}.b, ${y}.a ${from}`,
    () => `SELECT ${x}.k, count(${y}.b) ${from} GROUP BY ${pick([`${x}.k`, `${x}.k, ${y}.s`, `ROLLUP (${x}.k)`])}`,
    () => `SELECT ${x}.a, rank() OVER (ORDER BY ${y}.k) ${from}`,
    () =>
      `WITH w AS ${pick(['', 'MATERIALIZED'])} (SELECT ${x}.k ${from}) SELECT id, a FROM parent WHERE id IN (TABLE w)`,
  );
}

function query(draw: Draw): GeneratedQuery {
  const { random, below, pick } = draw;
  const settings = Object.assign({}, ...SETTINGS.filter(([chance]) => random() < chance).map(([, some]) => some));
  const kind = random();
  if (kind < 0.12) {
    const { from, tables } = select(draw);
    const order = `${pick(['', 'DESC', 'NULLS FIRST'])}, 2 LIMIT ${1 + below(9)}`;
    const sql = `SELECT ${pick(tables)}.${pick(['d', 'k'])}, ${pick(tables)}.id ${from} ORDER BY 1 ${order}`;
    return { sql, isOrdered: true, settings };
  }
  const operator = pick(['UNION', 'UNION ALL', 'INTERSECT', 'EXCEPT ALL']);
  return {
    sql: kind < 0.24 ? `(${statement(draw)}) ${operator} (${statement(draw)})` : statement(draw),
    isOrdered: false,
    settings,
  };
}

/** Returns a function that draws a query whose rows do not depend on its plan. */
export function queryGenerator(random: () => number): () => GeneratedQuery {
  return () => query(drawing(random));
}
