import { predicatesOf, type Query } from '../../planner/estimate/query.js';
import { withDatabase } from '../postgres/connection.js';
import { recordExpression, type TableExpression } from '../postgres/expressions.js';

const REMEMBERED = 1000;

/** pg_stat_statements hides the constants in an expression, so the sidecar notes each one for the next rebuild. */
export function expressionRecorder(url: string, onError: (error: unknown) => void): (query: Query) => void {
  const seen = new Set<string>();
  let waiting: TableExpression[] = [];
  let writing = Promise.resolve();

  async function write(): Promise<void> {
    const batch = waiting;
    waiting = [];
    await withDatabase(url, 'pg_bayes sidecar', async (client) => {
      for (const expression of batch) await recordExpression(client, expression);
    });
  }

  return ({ scans, groupBy = [] }) => {
    scans.forEach(({ table, filters }, scan) => {
      for (const { expression } of [
        ...filters.flatMap(predicatesOf),
        ...groupBy.filter((column) => column.scan === scan),
      ]) {
        const name = expression && `${table} ${expression.sql} ${expression.zone}`;
        if (!name || seen.has(name) || seen.size >= REMEMBERED) continue;
        seen.add(name);
        if (waiting.push({ table, ...expression }) === 1) writing = writing.then(write).catch(onError);
      }
    });
  };
}
