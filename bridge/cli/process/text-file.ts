import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { splitStatements, unclosedLine } from '../../../sql/parse/split.js';
import { reasonOf } from '../../postgres/connect/errors.js';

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

/** Reads a file of SQL, and warns of a quote that would hide statements. */
export async function readStatementFile(path: string): Promise<string[]> {
  const script = await readTextFile(path);
  const statements = splitStatements(script);
  const line = unclosedLine(script, statements.at(-1));
  if (line) console.error(`pg-bayes: ${path}, line ${line}: a quote or comment is never closed, so the rest is lost.`);
  else if (statements.length === 0) console.error(`pg-bayes: ${path} has no statement.`);
  return statements;
}

/** Gives each line as soon as it is whole. UTF-16 comes from a file, not a dialogue, so it is read to its end first. */
export async function* readLines(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const linesOf = (chunks: readonly Buffer[]) =>
    decode(Buffer.concat(chunks), 'the input')
      .replace(/(?:\r\n?|\n)$/, '')
      .split(/\r\n?|\n/);
  let pending: Buffer[] = [];
  let [head, waiting] = [Buffer.alloc(0), 0];
  for await (const chunk of input) {
    if (head.length < 2) head = Buffer.concat([head, chunk.subarray(0, 2)]);
    const end = utf16Of(head) ? 0 : chunk.lastIndexOf('\n') + 1;
    if (end > 0) {
      yield* linesOf([...pending, chunk.subarray(0, end)]);
      [pending, waiting] = [[], 0];
    }
    pending.push(chunk.subarray(end));
    waiting += chunk.length - end;
    if (waiting > MAX_BYTES) throw new Error(`cannot read a line of the input (${TOO_LARGE}).`);
  }
  if (waiting > 0) yield* linesOf(pending);
}
