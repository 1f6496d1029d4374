import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { readLines, readStatementFile } from '../../../bridge/cli/process/text-file.js';
import { readQueryFile } from '../../../scripts/bench/harness/queries.js';
import { scratchFolder } from '../../fixtures/database.js';

const folder = scratchFolder();
const warned = vi.spyOn(console, 'error').mockImplementation(() => {});
afterEach(() => warned.mockClear());
afterAll(() => warned.mockRestore());

function saved(content, name = 'workload.sql') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const STATEMENTS = [`SELECT 'Zürich;'`, 'SELECT $$;$$'];
const TEXT = `-- it's nightly\n\\timing on\n\n${STATEMENTS.join(';\n')}`;
const FORMS = [
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a BOM', (text) => Buffer.from(`\ufeff${text}`)],
  ['CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE without a BOM', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['Latin-1', (text) => Buffer.from(text, 'latin1')],
];

test.each([...FORMS, ['gzip', gzipSync]])('a workload file in %s gives its statements', async (_, encode) => {
  expect(await readStatementFile(saved(encode(TEXT)))).toEqual(STATEMENTS);
});

test.each(FORMS)('input in %s gives its lines, even a byte at a time', async (_, encode) => {
  const lines = [];
  for await (const line of readLines([...encode(TEXT)].map((byte) => Buffer.of(byte)))) lines.push(line);
  expect(lines).toEqual(TEXT.split('\n'));
});

test.each([
  ['-- nothing', 'has no statement'],
  [`SELECT 1;\nSELECT 'O'Brien';\nSELECT 2;`, 'line 2: a quote or comment is never closed'],
])('%j gets a warning', async (text, warning) => {
  await readStatementFile(saved(text));
  expect(warned.mock.calls).toEqual([[expect.stringContaining(warning)]]);
});

test("a benchmark's queries are JSON lines whatever the case of the file's ending", async () => {
  expect(await readQueryFile(saved('{"sql": "SELECT 1;", "rows": 2}', 'Q.JSONL'))).toMatchObject([
    { sql: 'SELECT 1', rows: 2 },
  ]);
});
