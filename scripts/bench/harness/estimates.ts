import { traceStatement } from '../../../bridge/postgres/diagnostics/trace.js';
import { acting, type Contender, type ContenderName } from './contenders.js';
import { qError } from './q-error.js';
import { type Results, spreadOf } from './results.js';

/** pg_bayes's own search would leave out the sub-joins that it takes to be large, and so flatter it. */
const SCORING = { 'pg_bayes.timeout': '10s', statement_timeout: '0', 'pg_bayes.search': 'off' };

/** Collects each contender's q-error on the sub-joins that all of them consider, by the number of joins. */
export function errorsByJoins(oracle: Contender, others: readonly Contender[]) {
  const errors: Partial<Record<ContenderName, number[]>>[] = [];
  async function rowsOf(contender: Contender, sql: string) {
    const settings = { ...contender.settings, ...SCORING };
    const { traced } = await acting({ ...contender, settings }, (client) => traceStatement(client, sql));
    return new Map(traced.map((relation) => [`${relation.level} ${relation.relations}`, relation]));
  }

  return {
    async add(sql: string): Promise<void> {
      const estimates = [];
      for (const contender of others) estimates.push(await rowsOf(contender, sql));
      for (const [name, { relations, rows, answered }] of await rowsOf(oracle, sql)) {
        const found = estimates.flatMap((each) => each.get(name) ?? []);
        if (!answered || found.length < others.length) continue;
        errors[relations.length - 1] ??= {};
        others.forEach(({ name }, i) => {
          const byContender = errors[relations.length - 1];
          byContender[name] ??= [];
          byContender[name].push(qError(found[i].rows, rows));
        });
      }
    },
    spreads: (): Results['qErrors'] =>
      errors.flatMap((byContender, joins) => ({
        joins,
        ...Object.fromEntries(Object.entries(byContender).map(([name, all]) => [name, spreadOf(all)])),
      })),
  };
}
