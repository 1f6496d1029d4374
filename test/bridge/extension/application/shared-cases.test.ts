import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../../../bridge/cli/process/package-path.js';
import { qError } from '../../../../scripts/bench/harness/q-error.js';
import { splitStatements } from '../../../../sql/parse/split.js';
import { rowsIn, useDatabase } from '../../../fixtures/database.js';

const folder = packagePath('../shared/data/misestimates/application');

/** Each case has a schema of its own, so that one rebuild serves them all. */
const cases = (existsSync(folder) ? readdirSync(folder) : []).map((file, i) => {
  const [before, after, probes] = readFileSync(join(folder, file), 'utf8').split(/^-- (?:learn|probe)$/m);
  const [setup, workload = probes] = before.split(/^-- workload$/m);
  return { file, schema: `case${i}`, setup, workload, after, probes };
});

const db = useDatabase({
  setup: cases
    .map(
      ({ schema, setup }) =>
        `CREATE SCHEMA ${schema}; GRANT USAGE ON SCHEMA ${schema} TO PUBLIC; SET search_path = ${schema}; ${setup}`,
    )
    .concat('RESET search_path')
    .join(';'),
  workload: cases.flatMap(({ schema, workload }) => [
    `SET search_path = ${schema}`,
    ...[...splitStatements(workload)].map((sql) => `SELECT FROM (${sql}\n) workload LIMIT 0`),
  ]),
});

test.for(cases.length > 0 ? cases : [{ file: 'any file' }])(
  'every probe of $file is within a factor of 2',
  async (own, { skip }) => {
    skip(cases.length === 0, 'the cases are not in ../shared/data');
    const client = await db.connect();
    await client.query(`SET search_path = ${own.schema}; ${own.after}`);
    for (const sql of splitStatements(own.probes)) {
      const { rows } = await client.query(`SELECT count(*)::float8 FROM (${sql}\n) counted`);
      expect.soft(qError(await rowsIn(client, sql), rows[0].count), sql).toBeLessThanOrEqual(2);
    }
  },
);
