import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { createGunzip, gunzip, gzip } from 'node:zlib';
import { decode, decodeAsync, ExtensionCodec, encode } from '@msgpack/msgpack';
import type { Model } from '../../../planner/model/model.js';

/** Each format only adds fields that may be left out, so the earlier ones need no conversion. */
const MODEL_FORMAT = 3;

export interface EncodedModel {
  readonly format: number;
  readonly checksum: Buffer;
  readonly body: Buffer;
}

/** The position in this list is the MessagePack extension type. */
const ARRAYS = [Uint16Array, Uint32Array, Int32Array, Float32Array, Float64Array, Uint8Array, Int8Array, Int16Array];
const NARROW = [Uint8Array, Int8Array, Uint16Array, Int16Array, Int32Array];

/** The narrowest type that holds every value, named by the last byte. Most counts and codes fit in one byte. */
function narrowed(values: ArrayLike<number>, own: (typeof ARRAYS)[number]): Uint8Array {
  let least = 0;
  let most = 0;
  for (let i = 0; i < values.length && most < Infinity; i++) {
    least = Math.min(least, values[i]);
    most = Number.isInteger(values[i]) ? Math.max(most, values[i]) : Infinity;
  }
  const Type = NARROW.find((Narrow) => Narrow.of(least)[0] === least && Narrow.of(most)[0] === most) ?? own;
  return Buffer.concat([new Uint8Array(new Type(values).buffer), Uint8Array.of(ARRAYS.indexOf(Type))]);
}

/** Node's type declarations lack resizable buffers. */
const Resizable = ArrayBuffer as new (bytes: number, limits: { maxByteLength: number }) => ArrayBuffer;
const LARGE_CELLS = 2 ** 20;

function widened(bytes: Uint8Array, Type: (typeof ARRAYS)[number]) {
  const Narrow = ARRAYS[bytes[bytes.length - 1]];
  // A copy aligns the bytes.
  const values =
    Narrow === Uint8Array ? bytes.subarray(0, -1) : new Narrow(new Uint8Array(bytes.subarray(0, -1)).buffer);
  if (Type !== Float32Array || values.length < LARGE_CELLS) return new Type(values);
  // Large tables of counts are mostly zeros. A resizable buffer takes memory only for the pages that are written, and
  // gives it back to the system, which malloc does not.
  const counts = new Float32Array(
    new Resizable(4 * values.length, { maxByteLength: 4 * values.length }),
    0,
    values.length,
  );
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) counts[i] = values[i];
  return counts;
}

const extensionCodec = new ExtensionCodec();
ARRAYS.forEach((Type, type) => {
  extensionCodec.register({
    type,
    encode: (value) => (value instanceof Type ? narrowed(value, Type) : null),
    decode: (bytes) => widened(bytes, Type),
  });
});

function checksumOf(body: Buffer): Buffer {
  return createHash('sha256').update(body).digest();
}

/** Any plain data with typed arrays in it. */
export function pack(data: unknown, level?: number): Promise<Buffer> {
  return promisify(gzip)(encode(data, { extensionCodec, ignoreUndefined: true }), { level });
}

export async function unpack<T>(body: Buffer): Promise<T> {
  return decode(await promisify(gunzip)(body), { extensionCodec }) as T;
}

export async function encodeModel(model: Model): Promise<EncodedModel> {
  const body = await pack(model);
  return { format: MODEL_FORMAT, checksum: checksumOf(body), body };
}

export async function decodeModel({ format, checksum, body }: EncodedModel): Promise<Model> {
  if (!(format >= 1 && format <= MODEL_FORMAT))
    throw new Error(`it has format ${format}, and this release reads formats 1 to ${MODEL_FORMAT}. Upgrade pg-bayes.`);
  if (!checksumOf(body).equals(checksum)) throw new Error('its checksum is wrong. Run pg-bayes rebuild.');
  // As a stream, it is decoded a little at a time, so that all of its bytes are never in memory at once.
  return (await decodeAsync(createGunzip({ chunkSize: 2 ** 20 }).end(body), { extensionCodec })) as Model;
}
