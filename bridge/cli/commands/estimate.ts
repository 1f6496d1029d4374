import { type Client, withDatabase } from '../../postgres/connect/connection.js';
import { restoreSearchPath } from '../../postgres/connect/search-path.js';
import { type TracedRelation, tracePlanning } from '../../postgres/diagnostics/trace.js';
import { sidecarModel } from '../../postgres/store/models.js';
import { required } from '../process/environment.js';
import { formatTable } from '../process/table.js';

function bySubjoin(traced: readonly TracedRelation[]): Map<string, TracedRelation> {
  return new Map(traced.map((relation) => [JSON.stringify([relation.level, relation.relations]), relation]));
}

/** Has the planner itself plan both ways, so these are the estimates that plans get. */
async function compare(client: Client, sql: string) {
  const model = await sidecarModel(client);
  if (model === null) throw new Error('no sidecar answers on pg_bayes.socket. Start pg-bayes serve.');
  if (model === 0) console.error('pg-bayes: this database has no model yet. Run pg-bayes rebuild --wait.');

  await restoreSearchPath(client);
  // Parallel plans show rows per worker.
  await client.query(`SET max_parallel_workers_per_gather = 0; SET pg_bayes.timeout = '5s'`);
  const stock = await tracePlanning(client, sql, 'off');
  const bayes = await tracePlanning(client, sql, 'on');
  const stockRows = bySubjoin(stock.traced);
  const subjoins = [...bySubjoin(bayes.traced)]
    .map(([name, { level, relations, rows }]) => ({
      level,
      relations,
      rows,
      postgresRows: stockRows.get(name)?.rows ?? null,
    }))
    .sort((a, b) => a.level - b.level || a.relations.length - b.relations.length);
  return {
    model,
    answered: bayes.traced.some(({ answered }) => answered),
    rows: bayes.rows,
    postgresRows: stock.rows,
    subjoins,
  };
}

export async function estimate(sql: string, options: { json?: boolean }): Promise<void> {
  const result = await withDatabase(required('DATABASE_URL'), 'pg-bayes', (client) => compare(client, sql));
  if (options.json) return console.log(JSON.stringify(result));

  const hasLevels = result.subjoins.some(({ level }) => level > 1);
  const lines = result.subjoins.map(({ level, relations, rows, postgresRows }) => [
    `${hasLevels ? `level ${level}: ` : ''}${relations.join(', ')}`,
    rows,
    postgresRows ?? '-',
  ]);
  console.log(
    formatTable([['rows of', 'pg_bayes', 'PostgreSQL'], ...lines, ['the statement', result.rows, result.postgresRows]]),
  );
  if (!result.answered)
    console.log("The model has nothing to add to this statement, so the estimates are PostgreSQL's.");
}
