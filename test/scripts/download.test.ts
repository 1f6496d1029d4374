import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { fetchArchive, fetchBundle } from '../../scripts/bench/imdb/download.js';
import { JOB_FILES, OTHER_SUITES } from '../../scripts/bench/imdb/published.js';
import { scratchFolder } from '../fixtures/database.js';

const folder = scratchFolder();
const BODY = 'SELECT 1; SELECT 2;';
const ranges = [];
const server = createServer((request, response) => {
  const from = Number(/\d+/.exec(request.headers.range ?? '0')[0]);
  ranges.push(from);
  response.writeHead(request.url === '/gone' ? 404 : from > 0 ? 206 : 200).end(BODY.slice(from));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
afterAll(() => server.close());
const url = `http://127.0.0.1:${server.address().port}`;
const sha256 = (contents) => createHash('sha256').update(contents).digest('hex');

test('queries are downloaded once, and checked', async () => {
  const bundle = { files: [{ url, path: 'queries/1a.sql' }], sha256: sha256(BODY) };
  await expect(fetchBundle({ ...bundle, sha256: sha256('other') }, folder)).rejects.toThrow('wrong checksum');
  expect(existsSync(join(folder, 'queries'))).toBe(false);
  await fetchBundle(bundle, folder);
  await fetchBundle({ ...bundle, files: [{ url: `${url}/gone`, path: 'queries/1a.sql' }] }, folder);
  expect(readFileSync(join(folder, 'queries/1a.sql'), 'utf8')).toBe(BODY);
});

test('an archive goes on from a partial download, and must have the right length', async () => {
  const path = join(folder, 'imdb.tgz');
  await expect(fetchArchive({ url, bytes: 5 }, path)).rejects.toThrow('should have 5');
  writeFileSync(`${path}.part`, BODY.slice(0, 7));
  await fetchArchive({ url, bytes: BODY.length }, path);
  expect([readFileSync(path, 'utf8'), ranges.at(-1)]).toEqual([BODY, 7]);
});

test('a failed download says what to get and where to put it', async () => {
  const path = join(folder, 'other.tgz');
  await expect(fetchArchive({ url: `${url}/gone`, bytes: 1 }, path)).rejects.toThrow(
    new RegExp(`${url}/gone.*\n.*${path}`),
  );
  await expect(fetchBundle({ files: [{ url: `${url}/gone`, path: 'a.sql' }], sha256: '' }, folder)).rejects.toThrow(
    `Get ${url}/gone and put it in ${folder}`,
  );
});

test('the checksums are those of the published queries', ({ skip }) => {
  const job = packagePath('../shared/data/job');
  skip(!existsSync(job), 'the JOB queries are not in ../shared/data');
  for (const bundle of [JOB_FILES, ...Object.values(OTHER_SUITES)])
    expect(sha256(Buffer.concat(bundle.files.map(({ path }) => readFileSync(join(job, path)))))).toBe(bundle.sha256);
});
