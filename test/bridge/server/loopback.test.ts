import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { openLoopback } from '../../../bridge/server/wire/loopback.js';

let folder = '';
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'loop-'));
  vi.stubEnv('TMPDIR', folder);
});
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

test('requests arrive in order over several connections, in a private folder that is then removed', async () => {
  const [bodies, connections] = [[], new Set()];
  const loopback = await openLoopback((request, connection) => {
    bodies.push(request.body[0]);
    connections.add(connection);
    return request;
  });
  const sent = [...Array(20).keys()];
  for (const byte of sent) await loopback.ask(1, Buffer.of(byte));
  expect(bodies).toEqual(sent);
  expect(connections.size).toBeGreaterThan(1);
  expect(readdirSync(folder).map((own) => statSync(join(folder, own)).mode & 0o777)).toEqual([0o700]);
  await loopback.stop();
  expect(readdirSync(folder)).toEqual([]);
});

test('a request that fails gives its cause', async () => {
  const loopback = await openLoopback(() => {
    throw new Error('no such table');
  });
  await expect(loopback.ask(1, Buffer.of(0))).rejects.toThrow('no such table');
  await loopback.stop();
});
