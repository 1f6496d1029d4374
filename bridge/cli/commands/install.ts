import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installExtension, pgConfigPath, serverFolders } from '../sandbox/installation.js';

/** Like PGXS, it puts the files under DESTDIR if that is set. */
export async function install({
  pgConfig = pgConfigPath(),
  json,
}: {
  pgConfig?: string;
  json?: boolean;
}): Promise<void> {
  const { lib, share } = await serverFolders(pgConfig);
  const prefix = process.env.DESTDIR ?? '';
  const scratch = await mkdtemp(join(tmpdir(), 'pg-bayes-'));
  console.error(`building for ${pgConfig}`);
  await installExtension(pgConfig, scratch, prefix).finally(() => rm(scratch, { recursive: true }));
  const installed = { library: join(prefix, lib, 'pg_bayes.so'), scripts: join(prefix, share, 'extension') };
  console.log(json ? JSON.stringify(installed) : `installed ${installed.library}\nNext, run pg-bayes init.`);
}
