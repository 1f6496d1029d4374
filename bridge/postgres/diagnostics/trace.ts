import type { Client } from '../connect/connection.js';
import { inRestricted } from '../connect/user-code.js';
import { explain } from './explain.js';

/** A scan or join that the planner considered. */
export interface TracedRelation {
  readonly level: number;
  readonly relations: readonly string[];
  readonly rows: number;
  /** Whether the sidecar answered for this query level. */
  readonly answered: boolean;
}

/** Plans a statement without running it. Call it inside a transaction. */
export async function traceStatement(client: Client, sql: string): Promise<{ rows: number; traced: TracedRelation[] }> {
  const traced: TracedRelation[] = [];
  const onNotice = ({ message, detail }: { message?: string; detail?: string }) => {
    if (message === 'pg_bayes trace' && detail) traced.push(JSON.parse(detail));
  };
  client.on('notice', onNotice);
  try {
    await client.query('SET LOCAL pg_bayes.trace = on; SET LOCAL client_min_messages = notice');
    return { rows: (await explain(client, sql)).Plan['Plan Rows'], traced };
  } finally {
    client.off('notice', onNotice);
  }
}

export function tracePlanning(client: Client, sql: string, mode: 'on' | 'off'): ReturnType<typeof traceStatement> {
  return inRestricted(client, null, async () => {
    await client.query(`SET LOCAL pg_bayes.mode = ${mode}`);
    return traceStatement(client, sql);
  });
}
