import { availableParallelism, homedir } from 'node:os';
import { join } from 'node:path';
import { Problem } from '../../postgres/connect/errors.js';

const VARIABLES = {
  DATABASE_URL: { example: 'postgresql://user@localhost/shop', form: /^(postgres(ql)?:\/\/|socket:|\/)/ },
  REDIS_URL: { example: 'redis://localhost:6379', form: /^(rediss?:\/\/|\/)/ },
  PG_BAYES_SOCKET: { example: '/run/pg_bayes/sidecar.sock', form: /./ },
};

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** An empty URL leaves everything to libpq's variables. */
const libpqUrl = () =>
  ['PGSERVICE', 'PGHOST', 'PGHOSTADDR', 'PGPORT', 'PGDATABASE', 'PGUSER'].some((name) => process.env[name]) &&
  'postgresql:///';

export function required(name: keyof typeof VARIABLES): string {
  const value = process.env[name]?.trim() || (name === 'DATABASE_URL' && libpqUrl());
  const { example, form } = VARIABLES[name];
  if (!value) throw new Problem(`${name} is not set`, `Set it to a value like ${example}.`);
  if (!form.test(value)) throw new Problem(`${name} is malformed`, `Set it to a value like ${example}.`);
  return value;
}

export function checkEvery(): number | 'off' {
  const value = process.env.PG_BAYES_CHECK_EVERY?.trim() || '10min';
  if (value === 'off') return value;
  const [, amount, unit] = /^(\d+(?:\.\d+)?) *(ms|s|min|h|d)$/.exec(value) ?? [];
  const milliseconds = Math.round(Number(amount) * UNIT_MS[unit]);
  if (!(milliseconds > 0))
    throw new Problem(`PG_BAYES_CHECK_EVERY is "${value}"`, 'Set it to a time like 5s or 10min, or to off.');
  return milliseconds;
}

/** As in postgresql.conf, each unit is 1024 of the one before. */
const UNIT_BYTES: Record<string, number> = { b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 };

function sizeOf(name: string, usual: string, zeroMeans: string): number {
  const value = process.env[name]?.trim() || usual;
  if (value === '0') return 0;
  const [, amount, unit] = /^(\d+(?:\.\d+)?) *([kmg]?b)$/.exec(value.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * UNIT_BYTES[unit]);
  if (!Number.isSafeInteger(bytes))
    throw new Problem(
      `${name} is "${value}"`,
      `Set it to a size like 64MB, in B, kB, MB or GB, or to 0 for ${zeroMeans}.`,
    );
  return bytes;
}

/** The bytes that the sidecar may spend on materialized factors. */
export const factorMemory = () => sizeOf('PG_BAYES_FACTOR_MEMORY', '32MB', 'no factors');

/** The bytes that it may spend on the tables that it has loaded. */
export const modelMemory = () => sizeOf('PG_BAYES_MODEL_MEMORY', '128MB', 'one shard at a time');

const MAX_CORES = 64;

function countOf(name: string, usual: number, most: number): number {
  const value = process.env[name]?.trim();
  if (!value) return usual;
  if (!(/^\d+$/.test(value) && Number(value) >= 1 && Number(value) <= most))
    throw new Problem(`${name} is "${value}"`, `Set it to a whole number from 1 to ${most}.`);
  return Number(value);
}

/** How many threads answer the planner. */
export const answeringThreads = () => countOf('PG_BAYES_THREADS', Math.min(4, availableParallelism()), MAX_CORES);

/** How many jobs a worker runs at once. */
export const concurrentJobs = () => countOf('PG_BAYES_JOBS', Math.min(2, availableParallelism()), MAX_CORES);

export function dashboardSettings(): { port?: number; token?: string } | 'off' {
  const [port, token] = [process.env.PG_BAYES_DASHBOARD?.trim(), process.env.PG_BAYES_TOKEN?.trim() || undefined];
  if (port === 'off') return port;
  if (port && !(/^\d+$/.test(port) && Number(port) < 2 ** 16))
    throw new Problem(`PG_BAYES_DASHBOARD is "${port}"`, 'Set it to a port number, or to off.');
  if (token && !/^[\w-]{16,}$/.test(token))
    throw new Problem('PG_BAYES_TOKEN is malformed', 'Set it to at least 16 letters, digits, - or _.');
  return { port: port ? Number(port) : undefined, token };
}

export const cacheFolder = () => join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'pg-bayes');
