import { randomBytes } from 'node:crypto';
import type { Sandbox } from '../../../bridge/cli/sandbox/start.js';
import { type Client, connect } from '../../../bridge/postgres/connect/connection.js';
import type { BenchQuery } from '../harness/queries.js';
import { withSidecar } from '../overhead/bench.js';

/** What each part of the benchmark is given. */
export interface Setting {
  readonly sandbox: Sandbox;
  readonly folder: string;
  readonly queries: readonly BenchQuery[];
  readonly runs: number;
  readonly trials?: number;
  readonly timeout: number;
  readonly seconds: number;
  readonly json?: boolean;
}

export const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);

/** It has the priority that it gives itself, and has seen no statement. */
export const withNewSidecar = <T>(sandbox: Sandbox, use: () => Promise<T>) =>
  withSidecar(sandbox, { budget: 'default', priority: 'raised' }, use);

/** At the server's defaults. The guard decides for each role apart, so a new role sees every statement for the first time. */
export async function asNewRole<T>(
  { sandbox, timeout }: Setting,
  use: (client: Client, role: string) => Promise<T>,
): Promise<T> {
  const client = await connect(sandbox.environment.DATABASE_URL, 'pg-bayes benchmark');
  const role = `bench_${randomBytes(6).toString('hex')}`;
  try {
    await client.query(`CREATE ROLE ${role} SUPERUSER; SET ROLE ${role}; SET statement_timeout = ${timeout * 1000}`);
    return await use(client, role);
  } finally {
    await client.query(`RESET ROLE; DROP ROLE IF EXISTS ${role}`).finally(() => client.end());
  }
}
