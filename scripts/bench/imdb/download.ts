import { createHash } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import { progressLine } from '../harness/progress.js';
import type { Bundle } from './published.js';

const ANSWER_MS = 30_000;

async function get(url: string, headers: Record<string, string> = {}): Promise<Response> {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new Error('no answer')), ANSWER_MS);
  const response = await fetch(url, { headers, signal: abort.signal }).finally(() => clearTimeout(timer));
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response;
}

const causeOf = (error: unknown) => reasonOf((error as Error).cause ?? error);

const digestOf = (contents: readonly Buffer[]) => createHash('sha256').update(Buffer.concat(contents)).digest('hex');

/** Makes sure that `folder` has the bundle's files. */
export async function fetchBundle({ files, sha256 }: Bundle, folder: string): Promise<void> {
  const kept = await Promise.all(files.map(({ path }) => readFile(join(folder, path)).catch(() => Buffer.alloc(0))));
  if (digestOf(kept) === sha256) return;

  const advice =
    `Get ${files.length > 1 ? `schema.sql, fkindexes.sql and the query files from ${dirname(files[0].url)}` : files[0].url}` +
    ` and put ${files.length > 1 ? 'them' : 'it'} in ${folder}${files.length > 1 ? ', with the queries in queries/' : ''},` +
    ' or pass such a folder as --queries DIR.';
  const contents: Buffer[] = [];
  for (const { url } of files) {
    try {
      contents.push(Buffer.from(await (await get(url)).arrayBuffer()));
    } catch (error) {
      throw new Error(`cannot download ${url} (${causeOf(error)}).\n${advice}`);
    }
  }
  if (digestOf(contents) !== sha256) throw new Error(`the downloaded queries have the wrong checksum.\n${advice}`);
  for (const [i, { path }] of files.entries()) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), contents[i]);
  }
}

/** Makes sure that `path` is the archive, going on from where an earlier download stopped. */
export async function fetchArchive({ url, bytes }: { url: string; bytes: number }, path: string): Promise<void> {
  if (existsSync(path)) return;
  const partial = `${path}.part`;
  const sizeSoFar = async () => (await stat(partial).catch(() => ({ size: 0 }))).size;
  const advice = `Get it some other way and put it at ${path}, or pass --imdb PATH, or use --synthetic SCALE.`;
  await mkdir(dirname(path), { recursive: true });
  try {
    let done = await sizeSoFar();
    if (done < bytes) {
      const response = await get(url, done > 0 ? { range: `bytes=${done}-` } : {});
      if (response.status !== 206) done = 0;
      const show = progressLine();
      await pipeline(
        async function* () {
          for await (const chunk of response.body ?? []) {
            done += chunk.length;
            show(`downloading ${url}: ${Math.floor((100 * done) / bytes)}%`);
            yield chunk;
          }
        },
        createWriteStream(partial, { flags: done > 0 ? 'a' : 'w' }),
      );
    }
  } catch (error) {
    throw new Error(`cannot download ${url} (${causeOf(error)}).\n${advice}`);
  }
  const size = await sizeSoFar();
  if (size !== bytes) {
    await rm(partial);
    throw new Error(`${url} has ${size} bytes, and should have ${bytes}.\n${advice}`);
  }
  await rename(partial, path);
}
