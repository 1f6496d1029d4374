import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { reasonOf } from '../postgres/connection.js';

const MAX_BYTES = 256 * 2 ** 20;
const TOO_LARGE = 'it is larger than 256 MiB';

function utf16Of(bytes: Buffer): string | undefined {
  // Without a byte-order mark, UTF-16 shows in the zero half of an ASCII character.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return 'utf-16be';
  return undefined;
}

function decode(bytes: Buffer, name: string): string {
  const encoding = utf16Of(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0')) throw new Error(`${name} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
  if (encoding === 'windows-1252') console.error(`pg-bayes: ${name} is not UTF-8, so it is read as Latin-1.`);
  return text;
}

/** Reads UTF-8 or UTF-16, gzipped or not. Anything else is read as Latin-1, with a warning. */
export async function readTextFile(path: string): Promise<string> {
  let bytes: Buffer;
  try {
    // A pipe has no size to ask for.
    bytes = Buffer.concat(await createReadStream(path, { end: MAX_BYTES, highWaterMark: 2 ** 20 }).toArray());
    if (bytes.length > MAX_BYTES) throw new Error(TOO_LARGE);
    if (bytes[0] === 0x1f && bytes[1] === 0x8b) bytes = await promisify(gunzip)(bytes, { maxOutputLength: MAX_BYTES });
  } catch (error) {
    throw new Error(`cannot read ${path} (${error instanceof RangeError ? TOO_LARGE : reasonOf(error)}).`);
  }
  return decode(bytes, path);
}

/** Gives each line as soon as it is whole. UTF-16 comes from a file, not a dialogue, so it is read to its end first. */
export async function* readLines(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const linesOf = (bytes: Buffer) =>
    decode(bytes, 'the input')
      .replace(/\r?\n$/, '')
      .split(/\r\n?|\n/);
  let pending = Buffer.alloc(0);
  for await (const chunk of input) {
    pending = Buffer.concat([pending, chunk]);
    const end = utf16Of(pending) ? 0 : pending.lastIndexOf('\n') + 1;
    if (end > 0) yield* linesOf(pending.subarray(0, end));
    pending = pending.subarray(end);
  }
  if (pending.length > 0) yield* linesOf(pending);
}
