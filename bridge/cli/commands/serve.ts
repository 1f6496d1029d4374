import { setTimeout } from 'node:timers/promises';
import pino from 'pino';
import { addressFileOf, startDashboard } from '../../dashboard/listen.js';
import { startWorker } from '../../jobs/worker.js';
import { type Database, followDatabases } from '../../postgres/connect/databases.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import type { Stoppable } from '../../postgres/connect/watch.js';
import { createSidecar } from '../../server/sidecar.js';
import { lowerThreads } from '../../server/threads/background.js';
import {
  answeringThreads,
  checkEvery,
  concurrentJobs,
  dashboardSettings,
  factorMemory,
  modelMemory,
  required,
} from '../process/environment.js';
import { goFirst } from '../process/priority.js';
import { stopRequested } from '../process/signals.js';

/** A server that is down must not keep us from stopping. */
const STOP_MS = 3000;

const log = pino({ base: undefined }, pino.destination({ dest: 2, sync: true }));

interface Flags {
  readonly json?: boolean;
}

type Keep = <T extends Stoppable>(service: T) => T;

/** `start` hands each service that it starts to `keep`. They are stopped together, whatever happens. */
async function runUntilStopped({ json }: Flags, start: (keep: Keep) => Promise<void>): Promise<never> {
  const stopping = stopRequested();
  const running: Stoppable[] = [];
  try {
    await start((service) => {
      running.push(service);
      return service;
    });
    console.log(json ? JSON.stringify({ ready: true }) : 'ready');
    await stopping;
  } finally {
    await Promise.race([Promise.allSettled(running.map((service) => service.stop())), setTimeout(STOP_MS)]);
  }
  process.exit(0);
}

const onError = (error: unknown, database?: string) =>
  log.warn({ database }, `cannot serve ${database ? 'a database' : 'the cluster'}: ${reasonOf(error)}`);
const redisUrl = () => required('REDIS_URL');

export function serve(flags: Flags): Promise<never> {
  const [databaseUrl, socket] = [required('DATABASE_URL'), required('PG_BAYES_SOCKET')];
  const options = { databaseUrl, redisUrl, checkEvery: checkEvery(), jobs: concurrentJobs(), log };
  const dashboard = dashboardSettings();
  const limits = { factorBytes: factorMemory(), modelBytes: modelMemory(), threads: answeringThreads() };
  return runUntilStopped(flags, async (keep) => {
    // Before any thread is started, since each takes its priority from this one.
    if (!goFirst()) log.info('the sidecar may not raise its priority, so on a busy machine more answers will be late.');
    // V8 compiles on four threads for seconds after a model is loaded, and they would crowd out the one that answers.
    lowerThreads({ except: process.pid });
    const rebuilds = keep(await startWorker(options));
    const sidecar = keep(createSidecar({ databaseUrl, ...limits, log }));
    async function attach(database: Database): Promise<Stoppable> {
      const answering = await sidecar.attach(database);
      const rebuilding = await rebuilds
        .attach(database)
        .catch((error) => answering.stop().then(() => Promise.reject(error)));
      return { stop: async () => void (await Promise.all([answering.stop(), rebuilding.stop()])) };
    }
    const databases = keep(await followDatabases(databaseUrl, attach, onError));
    keep(await sidecar.listen(socket, databases.notice));
    const sources = { databases: databases.list, queue: rebuilds.queue, log };
    if (dashboard !== 'off')
      keep(await startDashboard({ ...dashboard, ...sources, addressFile: addressFileOf(socket) }));
  });
}

export function worker(flags: Flags): Promise<never> {
  const options = { databaseUrl: required('DATABASE_URL'), redisUrl, jobs: concurrentJobs(), log };
  return runUntilStopped(flags, async (keep) => {
    const rebuilds = keep(await startWorker(options));
    keep(await followDatabases(options.databaseUrl, rebuilds.attach, onError));
  });
}
