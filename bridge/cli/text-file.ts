import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { reasonOf } from '../postgres/connection.js';

function encodingOf(bytes: Buffer): string {
  // Without a byte-order mark, UTF-16 shows in the zero half of an ASCII character.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Anything else is read as Latin-1, with a warning. */
export async function readTextFile(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error) => {
    throw new Error(`cannot read ${path} (${reasonOf(error)}).`);
  });
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0')) throw new Error(`${path} is not a text file in UTF-8 or UTF-16. Save it as UTF-8.`);
  if (encoding === 'windows-1252') console.error(`pg-bayes: ${path} is not UTF-8, so it is read as Latin-1.`);
  return text;
}
