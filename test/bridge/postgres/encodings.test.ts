import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cellOf, copiedLines } from '../../../bridge/postgres/rows/cells.js';
import {
  contentsFor,
  contentsOf,
  decodeModel,
  encodeContents,
  encodeInPieces,
} from '../../../bridge/postgres/store/model-format.js';
import { pack, unpack } from '../../../bridge/postgres/store/packing.js';

const numerals = fc.oneof(
  fc.stringMatching(/^-?\d{0,18}(\.\d{0,25})?$/),
  fc.constantFrom('NaN', '-Infinity', '1e+20', '1.2.3', '9007199254740991', '9007199254740993', '-0', '007'),
);

test('a decimal is read as Number reads it', () => {
  fc.assert(
    fc.property(numerals, (text) => {
      fc.pre(/\d/.test(text));
      expect(Number(cellOf(text, 'decimal'))).toBe(Number(text));
    }),
  );
  expect(cellOf('-12.75', 'decimal')).toBe(-12.75);
});

test('a key is a number only where that is spelled the same', () => {
  fc.assert(fc.property(numerals, (text) => void expect(`${cellOf(text, 'whole')}`).toBe(text)));
  expect(['12', '-3', '0', '012', '-0', '1.0'].map((text) => cellOf(text, 'whole'))).toEqual([
    12,
    -3,
    0,
    '012',
    '-0',
    '1.0',
  ]);
});

test("COPY's lines are read with their escapes, NULLs and empty cells", () => {
  expect(copiedLines(Buffer.from('1\t1\ta\\tb\\\\N\\n\n\\N\t\t\\N\n'), ['decimal', 'text', 'text'])).toEqual([
    [1, '1', 'a\tb\\N\n'],
    [null, '', null],
  ]);
  expect(copiedLines(Buffer.from('\n\n'), [])).toEqual([[], []]);
});

test("a cell of COPY's is read as the same cell of a cursor's", () => {
  const cell = fc.oneof(numerals, fc.stringMatching(/^\d{0,11}[a-zé€ ]{0,3}$/u));
  fc.assert(
    fc.property(cell, fc.constantFrom('text', 'whole', 'decimal'), (text, form) => {
      expect(copiedLines(Buffer.from(`é\t${text}\n`), ['text', form])).toEqual([['é', cellOf(text, form)]]);
    }),
  );
});

test('counts come back from storage as they were, whatever their gaps', async () => {
  const gap = fc.oneof(fc.nat(3), fc.constantFrom(254, 255, 256, 510, 2000));
  const runs = fc.array(fc.tuple(gap, fc.constantFrom(1, 255, 70_000, 0.25, -1)));
  await fc.assert(
    fc.asyncProperty(runs, gap, async (filled, last) => {
      const zeros = (length) => new Array(length).fill(0);
      const counts = new Float32Array([
        ...filled.flatMap(([before, count]) => [...zeros(before), count]),
        ...zeros(last),
      ]);
      expect(isDeepStrictEqual(await unpack(await pack(counts)), counts)).toBe(true);
    }),
  );
});

const tableOf = (id, group) => ({
  id,
  columns: [],
  keys: [{ group }],
  families: [{ counts: Float32Array.of(1, id % 5) }],
});
const groups = [3, 4].map((classes) => ({ classes, members: [], profiles: {} }));

test("a table's piece is the same wherever its group stands, and it can be decoded without the others", async () => {
  const model = { tables: [tableOf(7, 0), tableOf(2 ** 32 - 1, 1)], groups };
  const alone = { tables: [tableOf(2 ** 32 - 1, 0)], groups: groups.slice(1) };
  const encoded = await encodeInPieces(model);
  expect(await decodeModel(encoded)).toEqual(model);
  const contents = await contentsOf(encoded);
  const { pieces } = await encodeInPieces(alone);
  expect(await decodeModel(await encodeContents(contentsFor(contents.tables.slice(1), contents), pieces))).toEqual(
    alone,
  );
});

test('a model with a piece that is missing or damaged is refused', async () => {
  const encoded = await encodeInPieces({ tables: [tableOf(7, 0)], groups });
  const [first, second, ...rest] = encoded.pieces;
  for (const pieces of [
    [second, ...rest],
    [{ ...first, body: second.body }, second, ...rest],
  ])
    await expect(decodeModel({ ...encoded, pieces })).rejects.toThrow('checksum');
});
