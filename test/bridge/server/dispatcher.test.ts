import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Dispatcher } from '../../../bridge/server/threads/dispatcher.js';

/** A dispatcher whose replies name where they were worked out, with one other thread that the test drives. */
function setUp({ inferenceMs = 0, timeoutMs = 60_000, isLarge = false, threads = 1 } = {}) {
  const [sent, errors, batches] = [[], [], []];
  const prepare = (request, connection) => ({
    isLarge,
    run() {
      for (const end = performance.now() + inferenceMs; performance.now() < end; );
      return Buffer.from('main');
    },
    job: () => request.id,
    finish: (reply) => connection.reply(request, reply),
  });
  const pool = {
    get idle() {
      return threads - batches.length;
    },
    run: (jobs, done) => batches.push({ jobs, done }),
  };
  const dispatcher = new Dispatcher({ prepare, timeoutMs: () => timeoutMs }, pool, (error) => errors.push(error));
  function ask(id) {
    const connection = {
      isOpen: true,
      reply: (_, body) => sent.push([id, `${body}`]),
      close: () => sent.push([id, 'closed']),
    };
    dispatcher.take({ version: 2, kind: 1, id, database: 1 }, connection);
    return connection;
  }
  const askMany = (count) => Array.from({ length: count }, (_, id) => ask(id));
  const turns = async () => {
    for (let turn = 0; turn < 50; turn++) await setImmediate();
  };
  return { ask, askMany, turns, sent, errors, batches, order: () => sent.map(([id]) => id) };
}

test('a lone request is answered where it is read, however large', () => {
  const { ask, sent } = setUp({ isLarge: true });
  ask(1);
  expect(sent).toEqual([[1, 'main']]);
});

test('a large request goes to another thread while other backends are asking', async () => {
  const { ask, turns, batches } = setUp({ isLarge: true });
  ask(1);
  ask(2);
  await turns();
  expect(batches.map(({ jobs }) => jobs)).toEqual([[2]]);
});

test('a backlog is shared, each request is answered once, and a failure closes only its own connection', async () => {
  const { askMany, turns, sent, errors, batches } = setUp({ inferenceMs: 3 });
  askMany(7);
  await turns();
  expect(batches[0].jobs).toEqual([1, 2, 3]);
  batches[0].done(['other', { error: 'too deep' }, 'other']);
  expect(sent.sort().map(([, where]) => where)).toEqual(['main', 'other', 'closed', 'other', 'main', 'main', 'main']);
  expect(errors).toEqual([new Error('too deep')]);
});

test('the oldest goes first, until it is too late for it', async () => {
  const patient = setUp({ threads: 0 });
  patient.askMany(12);
  await patient.turns();
  expect(patient.order()).toEqual([...Array(12).keys()]);

  const late = setUp({ threads: 0, timeoutMs: 0 });
  late.askMany(12);
  await late.turns();
  expect(late.order().slice(0, 4)).toEqual([0, 11, 10, 9]);
});

test('behind a backlog, no inference is spent on a backend that has stopped waiting', async () => {
  const { askMany, turns, sent } = setUp({ threads: 0 });
  const connections = askMany(12);
  connections[1].hasAskedAgain = true;
  connections[2].isOpen = false;
  await turns();
  expect(sent.slice(1, 3)).toEqual([
    [1, '\0\0\0\0\x02'],
    [3, 'main'],
  ]);
});
