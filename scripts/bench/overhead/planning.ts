import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { explain } from '../../../bridge/postgres/diagnostics/explain.js';
import { lastOutcome, type Mode } from '../../session.js';
import { percentile } from '../harness/q-error.js';
import { type Bench, onNewConnection } from './bench.js';
import { withMovedBounds } from './constants.js';

interface Planned {
  readonly ms: number;
  readonly outcome: string;
}

const ROUNDS = [1, 2, 3];

async function plan(client: Client, sql: string, mode: Mode): Promise<Planned> {
  await client.query(`SET pg_bayes.mode = ${mode}`);
  const ms = (await explain(client, sql, 'SUMMARY'))['Planning Time'];
  return { ms, outcome: await lastOutcome(client) };
}

function describeOutcomes(plans: readonly Planned[]): string {
  const counts = new Map<string, number>();
  for (const { outcome } of plans) counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  return [...counts].map(([outcome, count]) => `${count} ${outcome}`).join(', ');
}

/** Plans each statement both ways, which take turns to go first. */
async function compare(
  title: string,
  statements: readonly string[],
  planOne: (sql: string, mode: Mode) => Promise<Planned>,
): Promise<void> {
  if (statements.length === 0) return;
  const plans: Record<Mode, Planned[]> = { off: [], on: [] };
  for (const [i, sql] of statements.entries())
    for (const mode of i % 2 ? (['on', 'off'] as const) : (['off', 'on'] as const))
      plans[mode].push(await planOne(sql, mode));
  const times = (mode: Mode) => plans[mode].map(({ ms }) => ms);
  const [on, off] = [percentile(times('on'), 50), percentile(times('off'), 50)];
  const [slowOn, slowOff] = [percentile(times('on'), 95), percentile(times('off'), 95)];
  console.log(
    `median planning, ${title}: ${on.toFixed(3)} ms against ${off.toFixed(3)} ms, ratio ${(on / off).toFixed(2)}; ` +
      `95th percentile ${slowOn.toFixed(2)} against ${slowOff.toFixed(2)}; ${describeOutcomes(plans.on)}`,
  );
}

/** On one connection whose catalog caches are warm. They are warmed with pg_bayes off, so it sees nothing of that. */
export async function planning({ client, statements }: Bench): Promise<void> {
  const planHere = (sql: string, mode: Mode) => plan(client, sql, mode);
  const distinct = [...new Set(statements)];
  for (const sql of distinct) await planHere(sql, 'off');
  await compare('new constants', distinct, planHere);
  await compare(
    'repeated constants',
    ROUNDS.flatMap(() => distinct),
    planHere,
  );
  const moved = new Set(ROUNDS.flatMap((step) => distinct.map((sql) => withMovedBounds(sql, step))));
  const unseen = [...moved].filter((sql) => !distinct.includes(sql));
  await compare('new bounds in a statement seen before', unseen, planHere);
}

/** Each planning has a connection of its own. */
export async function firstSight({ client, sandbox, statements }: Bench): Promise<void> {
  // Neither way should be the one that brings the catalogs into shared buffers.
  for (const sql of statements) await plan(client, sql, 'off');
  await compare('first sight on a new connection', statements, (sql, mode) =>
    onNewConnection(sandbox, (own) => plan(own, sql, mode)),
  );
}
