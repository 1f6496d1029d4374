import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { tableFiles } from '../../scripts/bench/imdb/files.js';
import { loadImdb } from '../../scripts/bench/imdb/load.js';
import { batchesOf } from '../../scripts/bench/imdb/records.js';
import { scratchFolder, useDatabase } from '../fixtures/database.js';

const db = useDatabase();
const root = scratchFolder();
const schema = 'CREATE TABLE film (id int PRIMARY KEY, title text, note varchar(30)); CREATE TABLE kind (id int)';

const FILM = [
  ['1,"He said \\"no\\",\nand left",', [1, 'He said "no",\nand left', null]],
  ['2,Amélie 映画,""', [2, 'Amélie 映画', '']],
  ['3,"ends in a backslash \\\\",x', [3, 'ends in a backslash \\', 'x']],
  ['4,bare\\backslash\\,"kept \\n"', [4, 'bare\\backslash\\', 'kept \\n']],
  ['5,,"\n\n"', [5, null, '\n\n']],
];
const CSV = FILM.map(([line]) => `${line}\n`).join('');

let folders = 0;
function folderWith(files) {
  const folder = join(root, `${folders++}`);
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}
function archiveOf(folder) {
  execFileSync('tar', ['-czf', `${folder}.tgz`, '-C', folder, '.']);
  return `${folder}.tgz`;
}
const load = (path, batchBytes) =>
  loadImdb(db.client, {
    schema,
    indexes: 'CREATE INDEX by_title ON film (title)',
    files: () => tableFiles(path),
    batchBytes,
  });
const films = async () => (await db.query('SELECT * FROM film ORDER BY id')).map(Object.values);

beforeEach(() => db.query('DROP TABLE IF EXISTS film, kind; DROP SCHEMA IF EXISTS loader CASCADE'));

test.each([
  ['a folder', (folder) => folder, CSV],
  ['an archive', archiveOf, CSV],
  ['a file with a BOM and no last line break', (folder) => folder, `\ufeff${CSV.slice(0, -1)}`],
])('%s loads with its escapes, line breaks and empty fields', async (_, pack, csv) => {
  expect(await load(pack(folderWith({ 'film.csv': csv, 'kind.csv': '', 'schematext.sql': 'x' })))).toEqual({
    film: 5,
    kind: 0,
  });
  expect(await films()).toEqual(FILM.map(([, row]) => row));
  expect(await db.query(`SELECT FROM pg_indexes WHERE indexname = 'by_title'`)).toHaveLength(1);
});

test.each([
  ['a bad number', 'x,a,b\n', 'invalid input syntax'],
  ['a missing field', '6,a\n', 'missing data'],
  ['a repeated id', '2,a,b\n', 'duplicate key'],
  ['an open quote', '6,"a,b\n', 'unterminated'],
  ['Latin-1', Buffer.from('6,é,b\n', 'latin1'), 'invalid byte sequence'],
])('%s is reported with its file and line', async (_, bad, reason) => {
  const folder = folderWith({
    'film.csv': Buffer.concat([CSV, bad, '7,a,b\n'].map((part) => Buffer.from(part))),
    'kind.csv': '',
  });
  await expect(load(folder)).rejects.toThrow(new RegExp(`${folder}/film.csv, line 9: .*${reason}`));
});

test('an interrupted load goes on from its last batch', async () => {
  const lines = Array.from({ length: 300 }, (_, i) => Buffer.from(`${i},"line\none",\n`));
  async function* interrupted() {
    yield* lines.slice(0, 200);
    throw new Error('interrupted');
  }
  const files = () => [{ table: 'film', name: 'film.csv', open: interrupted }];
  await expect(loadImdb(db.client, { schema, indexes: '', files, batchBytes: 100 })).rejects.toThrow('interrupted');
  expect((await films()).length).toBeGreaterThan(190);

  const withFault = folderWith({ 'film.csv': Buffer.concat([...lines, Buffer.from('x,,\n')]), 'kind.csv': '' });
  await expect(load(withFault, 100)).rejects.toThrow('film.csv, line 601:');
  expect(await load(archiveOf(folderWith({ 'film.csv': Buffer.concat(lines), 'kind.csv': '1\n' })))).toEqual({
    film: 300,
    kind: 1,
  });
  expect((await films()).map(([id]) => id)).toEqual([...lines.keys()]);
});

test('a missing table and a cut-off archive are named', async () => {
  const archive = archiveOf(folderWith({ 'film.csv': CSV }));
  await expect(load(archive)).rejects.toThrow('no kind.csv');
  writeFileSync(archive, readFileSync(archive).subarray(0, -30));
  await expect(load(archive)).rejects.toThrow('is not a whole .tgz archive');
});

test('batches end at records, however the file arrives', async () => {
  const bytes = Buffer.from(CSV);
  const ends = FILM.map((_, i) =>
    Buffer.byteLength(
      FILM.slice(0, i + 1)
        .map(([line]) => `${line}\n`)
        .join(''),
    ),
  );
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 60 }), async (chunk, size) => {
      async function* chunks() {
        for (let at = 0; at < bytes.length; at += chunk) yield bytes.subarray(at, at + chunk);
      }
      const batches = [];
      for await (const batch of batchesOf(chunks(), 0, size)) batches.push(batch);
      expect(Buffer.concat(batches.map((batch) => batch.bytes))).toEqual(bytes);
      expect(ends).toEqual(expect.arrayContaining(batches.map(({ end }) => end)));
    }),
  );
});
