import { expect, test } from 'vitest';
import { writeQueue } from '../../../bridge/server/record/write-queue.js';

function setUp() {
  const [written, refused] = [[], []];
  const queue = writeQueue(
    () => {},
    (code) => refused.push(code),
  );
  const add = (name, table = 1) => queue.add(name, table, async () => void written.push(name));
  const addFailing = (name, code) =>
    queue.add(name, 1, () => Promise.reject(Object.assign(new Error('a value'), { code })));
  return { queue, written, refused, add, addFailing };
}

test('a name is written once, until it is forgotten', async () => {
  const { queue, written, add } = setUp();
  for (const name of ['a', 'a', 'b']) add(name);
  await queue.flush();
  add('a');
  queue.forget();
  add('b');
  await queue.flush();
  expect(written).toEqual(['a', 'b', 'b']);
});

test("a flood on some tables leaves room for another's write", async () => {
  const { queue, written, add } = setUp();
  for (let i = 0; i < 20_000; i++) add(`flood ${i}`, i % 20);
  add('other', 99);
  await queue.flush();
  expect(written).toHaveLength(2001);
  expect(written.at(-1)).toBe('other');
});

test('a refused write is reported by its code alone, and does not hold up the next', async () => {
  const { queue, written, refused, add, addFailing } = setUp();
  addFailing('bad', '54000');
  add('good');
  await queue.flush();
  expect([refused, written]).toEqual([['54000'], ['good']]);
});

test('writes outlast a lost connection', async () => {
  const { queue, written, add, addFailing } = setUp();
  addFailing('first', '57P01');
  add('second');
  await expect(queue.flush()).rejects.toThrow();
  add('first');
  await queue.flush();
  expect(written).toEqual(['second', 'first']);
});

test('tasks run later and in order, and one that fails stops no other', async () => {
  const { queue, written, refused, add } = setUp();
  queue.soon(() => add('a'));
  queue.soon(() => {
    throw Object.assign(new Error('a value'), { code: 'XX000' });
  });
  queue.soon(() => add('b'));
  expect(queue.has('a')).toBe(false);
  await expect.poll(() => queue.has('b')).toBe(true);
  await queue.flush();
  expect([written, refused]).toEqual([['a', 'b'], ['XX000']]);
});
