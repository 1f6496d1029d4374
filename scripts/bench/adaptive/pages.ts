import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { pgbench } from '../../pgbench.js';
import { compareThroughput } from '../harness/throughput.js';
import { asNewRole, type Setting } from './setting.js';

const SETTLING_SECONDS = 3;

/** An application's small joins: the pgbench scripts in the folder's `pages`. */
export async function pages(setting: Setting): Promise<void> {
  const folder = join(setting.folder, 'pages');
  if (!existsSync(folder)) return console.log(`pages: skipped, since there is no ${folder}`);
  const url = setting.sandbox.environment.DATABASE_URL;
  const flags = ['-n', '-M', 'extended', ...(await readdir(folder)).flatMap((file) => ['-f', join(folder, file)])];
  await asNewRole(setting, async (_, role) => {
    await pgbench(url, [...flags, '-T', SETTLING_SECONDS], { role });
    const run = (settings: Record<string, string>) => (round: number) =>
      pgbench(url, [...flags, '-t', 1000, `--random-seed=${round + 1}`], { role, ...settings });
    const off = run({ 'pg_bayes.mode': 'off' });
    console.log(`pages, on against off: ${await compareThroughput(run({}), off, setting.seconds)}`);
    const always = run({ 'pg_bayes.adaptive': 'off' });
    console.log(`the same with pg_bayes.adaptive = off: ${await compareThroughput(always, off, setting.seconds / 6)}`);
  });
}
