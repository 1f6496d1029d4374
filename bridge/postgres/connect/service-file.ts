import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Problem } from './errors.js';

/** Where Debian's libpq looks. Other builds have another folder compiled in. */
const SYSTEM_FOLDER = '/etc/postgresql-common';

function sectionOf(path: string, name: string): Map<string, string> | undefined {
  const lines = readFileSync(path, 'utf8')
    .split('\n')
    .map((line) => line.trim());
  const heading = lines.findIndex((line) => line.startsWith(`[${name}]`));
  if (heading < 0) return undefined;
  const settings = new Map<string, string>();
  for (let i = heading + 1; i < lines.length && !lines[i].startsWith('['); i++) {
    if (lines[i] === '' || lines[i].startsWith('#')) continue;
    const [, keyword, value] = /^([a-z_]+)=(.*)$/.exec(lines[i]) ?? [];
    // The line may hold a password, so it is not quoted.
    if (!keyword) throw new Problem(`cannot read line ${i + 1} of ${path}`, 'Write it as keyword=value.');
    if (!settings.has(keyword)) settings.set(keyword, value);
  }
  return settings;
}

/** The settings of one of libpq's connection services. The user's file hides the system's. */
export function readService(name: string): Map<string, string> {
  const { PGSERVICEFILE, PGSYSCONFDIR } = process.env;
  if (PGSERVICEFILE && !existsSync(PGSERVICEFILE))
    throw new Problem(`the service file ${PGSERVICEFILE} does not exist`, 'Check PGSERVICEFILE.');
  const paths = [
    PGSERVICEFILE || join(homedir(), '.pg_service.conf'),
    join(PGSYSCONFDIR || SYSTEM_FOLDER, 'pg_service.conf'),
  ];
  for (const path of paths.filter(existsSync)) {
    const settings = sectionOf(path, name);
    if (settings) return settings;
  }
  throw new Problem(`there is no connection service "${name}"`, `Define it in ${paths.join(' or ')}.`);
}
