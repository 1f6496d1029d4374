import { setTimeout } from 'node:timers/promises';
import pino from 'pino';
import { startWorker } from '../jobs/worker.js';
import type { Stoppable } from '../postgres/watch.js';
import { startSidecar } from '../server/sidecar.js';
import { checkEvery, required } from './environment.js';
import { stopRequested } from './signals.js';

/** A server that is down must not keep us from stopping. */
const STOP_MS = 3000;

const log = pino({ base: undefined }, pino.destination({ dest: 2, sync: true }));

async function runUntilStopped(starts: readonly (() => Promise<Stoppable>)[]): Promise<never> {
  const stopping = stopRequested();
  const running: Stoppable[] = [];
  try {
    for (const start of starts) running.push(await start());
    console.log('ready');
    await stopping;
  } finally {
    await Promise.race([Promise.allSettled(running.map((service) => service.stop())), setTimeout(STOP_MS)]);
  }
  process.exit(0);
}

export function serve(): Promise<never> {
  const options = {
    databaseUrl: required('DATABASE_URL'),
    redisUrl: required('REDIS_URL'),
    checkEvery: checkEvery(),
    log,
  };
  const socket = required('PG_BAYES_SOCKET');
  return runUntilStopped([() => startWorker(options), () => startSidecar(options.databaseUrl, socket, log)]);
}

export function worker(): Promise<never> {
  const options = { databaseUrl: required('DATABASE_URL'), redisUrl: required('REDIS_URL'), log };
  return runUntilStopped([() => startWorker(options)]);
}
