import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Option } from 'commander';
import { cacheFolder } from '../../bridge/cli/process/environment.js';
import { runInSandbox, runScript } from '../session.js';
import { benchCommand, positive, publishResults, typedPath, withContestFlags } from './harness/command.js';
import { runContest } from './harness/contest.js';
import { learnFrom } from './harness/data-folder.js';
import type { ContestOptions } from './harness/lineup.js';
import { fetchArchive, fetchBundle } from './imdb/download.js';
import { tableFiles } from './imdb/files.js';
import { loadImdb } from './imdb/load.js';
import { ARCHIVE, JOB_FILES, OTHER_SUITES, REAL_ROWS } from './imdb/published.js';
import { readSuite } from './imdb/suite.js';
import { syntheticFiles } from './imdb/synthetic.js';

const suites = ['job', ...Object.keys(OTHER_SUITES)];
const options = withContestFlags(benchCommand('bench:job'))
  .option('--imdb <PATH>', 'imdb.tgz or its folder (default: download it)', typedPath)
  .addOption(
    new Option('--synthetic <SCALE>', 'make synthetic data instead; 1 is as large as IMDB')
      .argParser(positive)
      .conflicts('imdb'),
  )
  .option('--seed <N>', 'the seed of the synthetic data', positive, 1)
  .option('--queries <DIR>', 'schema.sql, fkindexes.sql and queries/ (default: download them)', typedPath)
  .option('--suite <NAME>', suites.join(', '), (name) => name.toLowerCase(), 'job')
  .option('--out <DIR>', 'where results.json and report.html go', typedPath, typedPath('bench-results'))
  .option('--cache <DIR>', "downloads, IMDB's database and the oracle's counts", typedPath)
  .option('--keep', 'keep a synthetic database in the cache too')
  .option('--rebuild-only', 'stop after the rebuild')
  .hook('preAction', (command) => {
    if (!suites.includes(command.opts().suite)) command.error(`error: --suite must be one of ${suites.join(', ')}`);
  })
  .action(() => {})
  .parse()
  .opts();

await runScript(async () => {
  const { synthetic, seed, suite: name } = options;
  const cache: string = options.cache ?? cacheFolder();
  const folder: string = options.queries ?? join(cache, 'job');
  for (const bundle of options.queries ? [] : [JOB_FILES, OTHER_SUITES[name]])
    if (bundle) await fetchBundle(bundle, folder);
  const { schema, indexes, queries } = await readSuite(folder, name);

  const path: string = options.imdb ?? join(cache, 'imdb.tgz');
  if (!synthetic && !options.imdb) await fetchArchive(ARCHIVE, path);
  const file = synthetic
    ? undefined
    : await stat(path).catch(() =>
        Promise.reject(new Error(`${path} does not exist. Give --imdb the path of imdb.tgz, or of its folder.`)),
      );
  const source = file ? [path, file.isDirectory() || [file.size, file.mtimeMs]] : [synthetic, seed, queries];
  const digest = createHash('sha256')
    .update(JSON.stringify([schema, indexes, source, process.env.PG_CONFIG]))
    .digest('hex');
  const data = synthetic ? 'synthetic' : 'imdb';
  const dir = !synthetic || options.keep ? join(cache, `${data}-${digest.slice(0, 12)}`) : undefined;
  const title = `${name.replace(/^job/, 'JOB').replace(/-m$/, '-M')}${synthetic ? ` queries on synthetic data, scale ${synthetic}` : ' on IMDB'}`;

  console.error(`${title}${dir ? `; the database is kept in ${dir}` : ''}`);
  await runInSandbox(
    async (client, url) => {
      const files = () =>
        synthetic
          ? syntheticFiles(
              schema,
              queries.map(({ sql }) => sql),
              synthetic,
              seed,
            )
          : tableFiles(path);
      const rows = await loadImdb(client, { schema, indexes, files });
      const odd = Object.keys(REAL_ROWS).filter((table) => !synthetic && rows[table] !== REAL_ROWS[table]);
      const notes =
        odd.length > 0 ? [`This is not JOB's snapshot of IMDB: the row counts differ in ${odd.join(', ')}.`] : [];
      const model = await learnFrom(client, url, queries);
      if (options.rebuildOnly) return;
      const database = { url, data, title, queries, model, countsFile: dir && join(dir, 'counts.jsonl') };
      const results = await runContest(database, options as ContestOptions);
      await publishResults({ ...results, notes: [...notes, ...results.notes] }, options.out);
    },
    { dir },
  );
});
