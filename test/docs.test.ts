import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../bridge/cli/process/package-path.js';

const read = (file) => readFileSync(packagePath(file), 'utf8');
const filesIn = (folder, ending) =>
  readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith(ending))
    .map((file) => join(folder, file));
const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, part]) => part))].sort();

const PAGES = ['README.md', 'CONTRIBUTING.md', ...['docs', 'bridge', 'planner'].flatMap((top) => filesIn(top, '.md'))];
const prose = (page) => read(page).replace(/^```.*?^```/gms, '');
/** As GitHub makes them. */
const anchorsOf = (page) =>
  found(prose(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link between the pages leads to a file, and to a heading if it names one', () => {
  const links = PAGES.flatMap((page) => found(prose(page), /\]\((?!\w+:)([^)\s]+)\)/g).map((link) => [page, link]));
  const broken = links.filter(([page, link]) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(packagePath(target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(20);
  expect(broken).toEqual([]);
});

const sourceOf = (folder, ending) => filesIn(folder, ending).map(read).join('\n');

test.each([
  ['settings', /^\| `pg_bayes\.(\w+)`/gm, ['bridge/extension', '.c'], /DefineCustom\w+\("pg_bayes\.(\w+)"/g],
  ['variables', /^\| `(PG_BAYES_\w+)`/gm, ['bridge', '.ts'], /\b(PG_BAYES_[A-Z_]+)/g],
  ['commands', /^\| `([a-z]+)[ `](?=.*^## Variables)/gms, ['bridge/cli', 'main.ts'], /\.command\('(\w+)'\)/g],
])('the reference lists exactly the %s that there are', (_, documented, [folder, ending], defined) => {
  expect(found(read('docs/reference.md'), documented)).toEqual(found(sourceOf(folder, ending), defined));
});
