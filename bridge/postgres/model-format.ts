import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { decode, ExtensionCodec, encode } from '@msgpack/msgpack';
import type { Model } from '../../planner/estimate/model.js';

export const MODEL_FORMAT = 1;

export interface EncodedModel {
  readonly format: number;
  readonly checksum: Buffer;
  readonly body: Buffer;
}

/** The position in this list is the MessagePack extension type. */
const ARRAYS = [Uint16Array, Uint32Array, Int32Array, Float32Array, Float64Array];

const extensionCodec = new ExtensionCodec();
ARRAYS.forEach((TypedArray, type) => {
  extensionCodec.register({
    type,
    encode: (value) =>
      value instanceof TypedArray ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : null,
    // The copy aligns the bytes.
    decode: (bytes) => new TypedArray(new Uint8Array(bytes).buffer),
  });
});

function checksumOf(body: Buffer): Buffer {
  return createHash('sha256').update(body).digest();
}

export async function encodeModel(model: Model): Promise<EncodedModel> {
  const body = await promisify(gzip)(encode(model, { extensionCodec }));
  return { format: MODEL_FORMAT, checksum: checksumOf(body), body };
}

export async function decodeModel({ format, checksum, body }: EncodedModel): Promise<Model> {
  if (format !== MODEL_FORMAT)
    throw new Error(`it has format ${format}, and this release reads format ${MODEL_FORMAT}. Upgrade pg-bayes.`);
  if (!checksumOf(body).equals(checksum)) throw new Error('its checksum is wrong. Run pg-bayes rebuild.');
  return decode(await promisify(gunzip)(body), { extensionCodec }) as Model;
}
