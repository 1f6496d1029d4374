import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { extract } from 'tar-stream';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';

/** One table's CSV. */
export interface TableFile {
  readonly table: string;
  readonly name: string;
  readonly bytes?: number;
  open(): AsyncIterable<Buffer>;
}

const tableOf = (name: string) => /^(\w+)\.csv$/.exec(basename(name))?.[1];

async function* archived(path: string): AsyncGenerator<TableFile> {
  const entries = pipeline(createReadStream(path), createGunzip({ chunkSize: 2 ** 20 }), extract(), () => {});
  const damaged = (error: unknown) =>
    new Error(`${path} is not a whole .tgz archive (${reasonOf(error)}). Get it again.`);
  async function* contents(entry: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    try {
      yield* entry;
    } catch (error) {
      throw damaged(error);
    }
  }
  try {
    for await (const entry of entries) {
      const { name, size, type } = entry.header;
      const table = type === 'file' ? tableOf(name) : undefined;
      if (table)
        yield { table, name: `${path}:${name}`, bytes: size, open: () => contents(entry as AsyncIterable<Buffer>) };
      entry.resume();
    }
  } catch (error) {
    throw damaged(error);
  }
}

/** The files of `imdb.tgz`, or of the folder that it unpacks to. Read each before asking for the next. */
export async function* tableFiles(path: string): AsyncGenerator<TableFile> {
  if (!(await stat(path)).isDirectory()) return yield* archived(path);
  for (const file of (await readdir(path)).sort()) {
    const [table, name] = [tableOf(file), join(path, file)];
    if (table)
      yield {
        table,
        name,
        bytes: (await stat(name)).size,
        open: () => createReadStream(name, { highWaterMark: 2 ** 20 }),
      };
  }
}
