import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { serverFolders } from '../../../../bridge/cli/sandbox/installation.js';
import { scratchFolder } from '../../../fixtures/database.js';

/** Compiles one of this folder's C files, and returns the path that a server can load it from. */
export async function compiledLibrary(name) {
  const { include } = await serverFolders();
  const folder = scratchFolder();
  const library = join(folder, `${name}.so`);
  chmodSync(folder, 0o755);
  execFileSync('cc', ['-shared', '-fPIC', `-I${include}`, '-o', library, join(import.meta.dirname, `${name}.c`)]);
  return library;
}
