import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Model } from '../../../planner/model/model.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { codeOf, reasonOf } from '../connect/errors.js';
import { decodeModel, encodeModel } from './model-format.js';
import { pack, unpack } from './packing.js';

const MAGIC = Buffer.from('pg_bayes model file 1\n');

/** A model for a database without the extension, and what it was built from. */
export interface ModelFile {
  readonly model: Model;
  readonly workload: readonly WorkloadEntry[];
  /** Each table's write counter, in the model's order. */
  readonly writes: readonly number[];
}

type Stored = Omit<ModelFile, 'model'> & Record<'format' | 'checksum' | 'body', unknown>;

/** Returns nothing if there is no such file. */
export async function readModelFile(path: string): Promise<ModelFile | undefined> {
  try {
    const bytes = await readFile(path);
    if (!bytes.subarray(0, MAGIC.length).equals(MAGIC)) throw new Error('it is no model file of this release');
    const { format, checksum, body, ...rest } = await unpack<Stored>(bytes.subarray(MAGIC.length));
    const encoded = {
      format: format as number,
      checksum: Buffer.from(checksum as Uint8Array),
      body: Buffer.from(body as Uint8Array),
    };
    return { ...rest, model: await decodeModel(encoded) };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new Error(`cannot read ${path} (${reasonOf(error)}). Give --model another path, or delete the file.`);
  }
}

/** It holds table values, so only its owner may read it. */
export async function writeModelFile(path: string, { model, ...rest }: ModelFile): Promise<void> {
  const bytes = Buffer.concat([MAGIC, await pack({ ...rest, ...(await encodeModel(model)) } satisfies Stored, 0)]);
  await mkdir(dirname(path), { recursive: true });
  await writeFile(`${path}.${process.pid}`, bytes, { mode: 0o600 });
  await rename(`${path}.${process.pid}`, path);
}
