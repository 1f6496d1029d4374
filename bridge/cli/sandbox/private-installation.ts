import { existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { installExtension, pgConfigPath, serverFolders } from './installation.js';

async function linkEntries(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true });
  for (const entry of await readdir(from)) {
    if (!existsSync(join(to, entry)) && !entry.startsWith('pg_bayes'))
      await symlink(join(from, entry), join(to, entry));
  }
}

/**
 * Makes a private view of the installed PostgreSQL under `prefix`, with the extension added, and returns its two
 * programs. The server finds its files relative to its own, so only that is copied; nothing is installed system-wide.
 */
export async function privateInstallation(prefix: string): Promise<{ initdb: string; postgres: string }> {
  const { bin, share, lib } = await serverFolders();
  await installExtension(pgConfigPath(), prefix, prefix);
  await mkdir(join(prefix, bin), { recursive: true });
  await copyFile(join(bin, 'postgres'), join(prefix, bin, 'postgres'));
  for (const folder of [join(share, 'extension'), share, lib]) await linkEntries(folder, join(prefix, folder));
  return { initdb: join(bin, 'initdb'), postgres: join(prefix, bin, 'postgres') };
}
