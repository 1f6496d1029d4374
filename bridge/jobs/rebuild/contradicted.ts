import { LRUCache } from 'lru-cache';
import { contradictedColumns } from '../../../planner/estimate/statistics/contradictions.js';
import { filterWeights } from '../../../planner/model/workload.js';
import { readChanges, readStatistics } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { listModels, openModel, type TableBasis } from '../../postgres/store/models.js';
import type { Need } from './actions.js';
import type { Evidence } from './staleness.js';

/** By model, table and statistics, so that a check decodes a table only after a new ANALYZE. */
const columnsFound = new LRUCache<string, number[]>({ max: 10_000 });

/** Those of the tables where a later ANALYZE disagrees with the newest model on a column that the workload filters. */
async function contradicted(client: Client, tables: readonly TableBasis[], { workload }: Evidence): Promise<number[]> {
  const analyzed = (await readChanges(client, tables)).filter(({ isAnalyzed }) => isAnalyzed);
  const [newest] = analyzed.length > 0 ? await listModels(client) : [];
  if (!newest) return [];
  let model: ReturnType<typeof openModel> | undefined;
  const found: number[] = [];
  for (const { id, stamp } of analyzed) {
    const name = `${client.database} ${newest.stamp} ${id} ${stamp}`;
    if (!columnsFound.has(name)) {
      model ??= openModel(client, newest.version);
      const table = await (await model)?.table(id);
      const columns = table ? contradictedColumns(table, await readStatistics(client, id, table.columns)) : [];
      columnsFound.set(
        name,
        columns.map(({ column }) => column),
      );
    }
    const filtered = filterWeights(workload, id);
    if (columnsFound.get(name)?.some((column) => filtered.has(column))) found.push(id);
  }
  return found;
}

/** A table that would be kept is counted again if newer statistics contradict it. */
export async function withContradictions(client: Client, inputs: Evidence, needs: readonly Need[]): Promise<Need[]> {
  const { tables, previous } = inputs;
  const kept = new Set(tables.flatMap(({ id }, place) => (needs[place].action === 'keep' ? id : [])));
  const bases = previous.tables.filter(({ id }) => kept.has(id));
  const found = await contradicted(client, bases, inputs);
  return tables.map(({ id, name }, place) =>
    found.includes(id)
      ? { ...needs[place], action: 'count', reason: `newer statistics disagree with the model of ${name}` }
      : needs[place],
  );
}
