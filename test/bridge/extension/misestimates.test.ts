import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { splitStatements } from '../../../sql/parse/split.js';
import { scratchFolder, useDatabase } from '../../fixtures/database.js';

const folder = packagePath('../shared/data/misestimates');
const db = useDatabase();
const workload = join(scratchFolder(), 'probes.sql');

/** The sub-folders hold SQL that is left to PostgreSQL, and data that changes after the rebuild. */
const files = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.sql')) : ['any file'];

test.for(files)('every probe of %s is within a factor of 2', async (file, { skip }) => {
  skip(!existsSync(folder), 'the cases are not in ../shared/data');
  const [before, after, probes] = readFileSync(join(folder, file), 'utf8').split(/^-- (?:learn|probe)$/m);
  await db.query(
    `DROP SCHEMA IF EXISTS probe CASCADE; CREATE SCHEMA probe; SET search_path = probe, public; ${before}; SELECT pg_stat_statements_reset()`,
  );
  writeFileSync(workload, probes);
  await db.rebuild('--workload', workload);
  await db.query(after);
  for (const sql of splitStatements(probes)) expect.soft(await db.error(sql), sql).toBeLessThanOrEqual(2);
});
