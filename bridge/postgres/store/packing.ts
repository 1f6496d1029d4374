/* Plain data with typed arrays in it, as gzipped MessagePack. */

import { promisify } from 'node:util';
import { createGunzip, gunzip, gzip } from 'node:zlib';
import { decode, decodeAsync, ExtensionCodec, encode } from '@msgpack/msgpack';
import { filledCells } from '../../../planner/inference/network/families.js';

/** The position in this list is the MessagePack extension type. */
const ARRAYS = [Uint16Array, Uint32Array, Int32Array, Float32Array, Float64Array, Uint8Array, Int8Array, Int16Array];
const NARROW = [Uint8Array, Int8Array, Uint16Array, Int16Array, Int32Array];

/** Whole numbers' least and greatest, with 0 among them. The greatest is Infinity if some number is not whole. */
function rangeOf(values: Float64Array): [number, number] {
  let least = 0;
  let most = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Math.trunc(value) !== value) return [least, Infinity];
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

/** The narrowest type that holds every value, named by the last byte. Most counts and codes fit in one byte. */
function narrowed(values: ArrayLike<number>, own: (typeof ARRAYS)[number]): Uint8Array {
  if (values instanceof Uint8Array) return Buffer.concat([values, Uint8Array.of(ARRAYS.indexOf(Uint8Array))]);
  // A loop that sees only one type of array is several times quicker.
  const [least, most] = rangeOf(new Float64Array(values));
  const Type = NARROW.find((Narrow) => Narrow.of(least)[0] === least && Narrow.of(most)[0] === most) ?? own;
  return Buffer.concat([new Uint8Array(new Type(values).buffer), Uint8Array.of(ARRAYS.indexOf(Type))]);
}

/** The extension type of a long Float32Array with zeros. A network's counts are mostly zeros. */
const SPARSE = ARRAYS.length;
const SPARSE_CELLS = 1024;
/** A gap of this many zeros goes on in the next byte. */
const LONG_GAP = 255;

const isSparse = (value: unknown): value is Float32Array =>
  value instanceof Float32Array && value.length >= SPARSE_CELLS && value.includes(0);

/** The number of bytes of gaps; the zeros before each other value, and after the last; and those values, narrowed. */
function sparse(counts: Float32Array): Uint8Array {
  const cells = filledCells(counts);
  const [gaps, values] = [[] as number[], new Float32Array(cells.length)];
  for (let i = 0, after = 0; i <= cells.length; i++) {
    const cell = i < cells.length ? cells[i] : counts.length;
    for (; cell - after >= LONG_GAP; after += LONG_GAP) gaps.push(LONG_GAP);
    gaps.push(cell - after);
    after = cell + 1;
    if (i < cells.length) values[i] = counts[cell];
  }
  const head = new Uint8Array(Uint32Array.of(gaps.length).buffer);
  return Buffer.concat([head, new Uint8Array(gaps), narrowed(values, Float32Array)]);
}

/** Node's type declarations lack resizable buffers. */
const Resizable = ArrayBuffer as new (bytes: number, limits: { maxByteLength: number }) => ArrayBuffer;
const LARGE_CELLS = 2 ** 20;

/** A resizable buffer takes memory only for the pages that are written, and gives it back, which malloc does not. */
const zeros = (length: number) =>
  length < LARGE_CELLS
    ? new Float32Array(length)
    : new Float32Array(new Resizable(4 * length, { maxByteLength: 4 * length }), 0, length);

function storedValues(bytes: Uint8Array) {
  const Narrow = ARRAYS[bytes[bytes.length - 1]];
  // A copy aligns the bytes.
  return Narrow === Uint8Array ? bytes.subarray(0, -1) : new Narrow(new Uint8Array(bytes.subarray(0, -1)).buffer);
}

function widened(bytes: Uint8Array, Type: (typeof ARRAYS)[number]) {
  const values = storedValues(bytes);
  if (Type !== Float32Array || values.length < LARGE_CELLS) return new Type(values);
  // Earlier formats store large tables of counts with all their zeros.
  const counts = zeros(values.length);
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) counts[i] = values[i];
  return counts;
}

function dense(bytes: Uint8Array): Float32Array {
  const end = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const values = new Float32Array(storedValues(bytes.subarray(end)));
  let length = values.length;
  for (let i = 4; i < end; i++) length += bytes[i];
  const counts = zeros(length);
  for (let i = 4, cell = 0, next = 0; next < values.length; i++) {
    cell += bytes[i];
    if (bytes[i] < LONG_GAP) counts[cell++] = values[next++];
  }
  return counts;
}

const extensionCodec = new ExtensionCodec();
ARRAYS.forEach((Type, type) => {
  extensionCodec.register({
    type,
    encode: (value) => (value instanceof Type && !isSparse(value) ? narrowed(value, Type) : null),
    decode: (bytes) => widened(bytes, Type),
  });
});
extensionCodec.register({ type: SPARSE, encode: (value) => (isSparse(value) ? sparse(value) : null), decode: dense });

export function pack(data: unknown, level?: number): Promise<Buffer> {
  return promisify(gzip)(encode(data, { extensionCodec, ignoreUndefined: true }), { level });
}

export async function unpack<T>(body: Uint8Array): Promise<T> {
  return decode(await promisify(gunzip)(body), { extensionCodec }) as T;
}

/** Decodes a little at a time, so that all of the bytes are never in memory at once. */
export async function unpackLarge<T>(body: Buffer): Promise<T> {
  return (await decodeAsync(createGunzip({ chunkSize: 2 ** 20 }).end(body), { extensionCodec })) as T;
}
