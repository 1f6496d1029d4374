import { expect, test } from 'vitest';
import { rebound } from '../../../bridge/jobs/versions/rebind.js';
import { scrubExcluded } from '../../../bridge/jobs/versions/scrub.js';
import { readCatalog } from '../../../bridge/postgres/catalog/catalog.js';
import { listModels, modelAt, readBasis } from '../../../bridge/postgres/store/models.js';
import { useDatabase } from '../../fixtures/database.js';

const ARMS = ['sale', 'review', 'loan', 'repair'];
const TABLES = ['item', 'person', ...ARMS].sort();
/** Item 1 has 100 rows in each, and 1,100 repairs. */
const arm = (name) => `CREATE TABLE ${name} AS
  SELECT greatest(1, i - 99) AS item_id, i % 200 AS person_id, i % 7 AS tag, 'idle' AS note FROM generate_series(1, 600) i`;
const joined = (name) =>
  `JOIN ${name} ON ${name}.item_id = item.id AND ${name}.tag = 3
   JOIN person ${name}_by ON ${name}_by.id = ${name}.person_id AND ${name}_by.name <> 'nobody' AND ${name}_by.age > 9`;
const starOf = (arms) => `SELECT count(*) FROM item ${arms.map(joined).join(' ')}`;

const db = useDatabase({
  setup: `CREATE TABLE item AS SELECT i AS id FROM generate_series(1, 600) i; ALTER TABLE item ADD PRIMARY KEY (id);
    CREATE TABLE person AS SELECT i AS id, 'person ' || i AS name, i % 80 AS age FROM generate_series(0, 199) i;
    ALTER TABLE person ADD PRIMARY KEY (id); ${ARMS.map(arm).join(';')};
    INSERT INTO repair SELECT 1, 1, 1, 'idle' FROM generate_series(1, 1000); SELECT pg_stat_force_next_flush()`,
  workload: [starOf(ARMS.slice(0, 2)), starOf(ARMS.slice(2))],
});
const update = async () => JSON.parse((await db.rebuild('--update', '--json')).stdout);

const samplesIn = ({ groups }) => groups.flatMap(({ sample }) => sample ?? []);
const columnsIn = (model) =>
  Object.fromEntries(
    samplesIn(model).flatMap(({ tables }) =>
      tables.map(({ name, columns }) => [name, columns.map((one) => one.name).sort()]),
    ),
  );

test('a star that is new to the workload gets a sample, with only the filtered columns', async () => {
  expect(samplesIn(await db.model())).toEqual([]);
  await db.query(starOf(ARMS));
  const { version } = await update();
  const tagged = Object.fromEntries(ARMS.map((name) => [name, ['tag']]));
  expect(columnsIn(await db.model())).toEqual({ item: [], person: ['age', 'name'], ...tagged });
  expect((await update()).version).toBe(version);
});

test("a heavy key's kept rows stand for all that it has, but each for no more than 16", async () => {
  const [{ tables }] = samplesIn(await db.model());
  const weightsOf = (table) => [...tables.find(({ name }) => name === table).weights];
  expect(weightsOf('sale').filter((weight) => weight > 1)).toEqual(new Array(32).fill(100 / 32));
  expect(weightsOf('sale').reduce((a, b) => a + b)).toBe(await db.count('SELECT FROM sale'));
  expect(Math.max(...weightsOf('repair'))).toBe(16);
});

test('an update reads the sample again, from the tables that it keeps too', async () => {
  await db.query(`INSERT INTO item SELECT generate_series(601, 700); SELECT pg_stat_force_next_flush()`);
  expect((await update()).summary).toMatchObject({ learned: 0, counted: 1 });
  expect(Object.keys(columnsIn(await db.model())).sort()).toEqual(TABLES);
});

test('a restore gives its tables and columns their new numbers', async () => {
  const [{ version }] = await listModels(db.client);
  const moved = [...(await readCatalog(db.client)).tables.values()].map((table) => ({
    ...table,
    id: table.id + 1000,
    columns: table.columns.map((column) => ({ ...column, id: column.id + 10 })),
  }));
  const { model, basis } = rebound(await db.model(), await readBasis(db.client, version), moved);
  const sale = samplesIn(model)[0].tables.find(({ name }) => name === 'sale');
  expect(sale.id).toBe(moved.find(({ name }) => name === 'sale').id);
  expect([...sale.links.map(({ column }) => column).sort(), sale.columns[0].id]).toEqual([11, 12, 13]);
  const [[group, ids]] = Object.entries(basis.samples);
  expect(basis.groups).toContain(group);
  expect(ids.toSorted()).toEqual(model.tables.map(({ id }) => id).sort());
});

test('an exclusion takes a column, a table, or a table whose key it names, out of every stored sample', async () => {
  await db.run('exclude', '--table', 'person', '--column', 'name');
  await db.run('exclude', '--table', 'loan');
  await db.run('exclude', '--table', 'repair', '--column', 'person_id');
  await scrubExcluded(db.client);
  const stored = [];
  for (const { version } of await listModels(db.client)) stored.push(columnsIn(await modelAt(db.client, version)));
  const left = { item: [], person: ['age'], review: ['tag'], sale: ['tag'] };
  expect(stored.filter((columns) => Object.keys(columns).length > 0)).toEqual([left, left]);
});
