import { type Client, OWN_STATEMENT } from '../connect/connection.js';

export interface PlanNode {
  readonly 'Plan Rows': number;
  readonly Plans?: readonly PlanNode[];
  readonly [property: string]: unknown;
}

/** The times are there only with ANALYZE. */
export interface Explained {
  readonly Plan: PlanNode;
  readonly 'Planning Time': number;
  readonly 'Execution Time': number;
}

/** EXPLAIN of text that someone else wrote. It is run only if `options` say ANALYZE. */
export async function explain(client: Client, sql: string, ...options: string[]): Promise<Explained> {
  // The extended protocol refuses a second statement, and the option list refuses an ANALYZE in front.
  const text = `EXPLAIN (${[...options, 'FORMAT JSON'].join(', ')}) ${OWN_STATEMENT} ${sql}`;
  return (await client.query({ text, queryMode: 'extended' } as { text: string })).rows[0]['QUERY PLAN'][0];
}

/** The rows that the planner expects of `from` under all the conditions. */
export async function plannedRows(client: Client, from: string, conditions: readonly string[]): Promise<number> {
  const where = ['true', ...conditions].map((text) => `(${text})`).join(' AND ');
  return (await explain(client, `SELECT FROM ${from} WHERE ${where}`)).Plan['Plan Rows'];
}
