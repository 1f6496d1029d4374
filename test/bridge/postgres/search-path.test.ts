import { expect, test } from 'vitest';
import { useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, SMALL_FORUM } from '../../fixtures/forum.js';

const standIn = (signature, result) =>
  `CREATE FUNCTION public.${signature} RETURNS ${result} LANGUAGE plpgsql AS $$ BEGIN RAISE 'a stand-in ran'; END $$;`;
const db = useDatabase({
  setup: `${SMALL_FORUM}; CREATE SCHEMA other; CREATE TABLE other.member (id int);
    ${standIn('unnest(oid[])', 'SETOF oid')} ${standIn('current_database()', 'name')} ${standIn('f(oid, oid)', 'boolean')}
    CREATE OPERATOR public.= (LEFTARG = oid, RIGHTARG = oid, FUNCTION = public.f);
    ALTER DATABASE sandbox SET search_path = public, pg_catalog`,
  workload: [ONE_CITY],
});

test("a rebuild runs none of the functions that stand in for built-in ones on the database's search_path", async () => {
  expect(await db.estimate(ONE_CITY)).toBe(200);
  expect(db.sidecar.output.stderr).not.toContain('a stand-in ran');
});

test.each(['init', 'doctor', 'status', 'report', 'models', 'exclude --table vote', 'rebuild --table post --wait'])(
  'nor does %s',
  async (command) => {
    expect(await db.run(...command.split(' '))).toMatchObject({ code: 0 });
  },
);

test('tables are still read and written by that path', async () => {
  await db.rebuild('--table', 'other.member');
  const { tables, exclusions } = JSON.parse((await db.run('status', '--json')).stdout);
  expect(tables.map(({ table }) => table)).toEqual(['other.member', 'member', 'post']);
  expect(exclusions).toMatchObject([{ tableName: 'vote' }]);
  expect(JSON.parse((await db.run('estimate', ONE_CITY, '--json')).stdout).rows).toBe(200);
});
