import { LRUCache } from 'lru-cache';
import { contradictedColumns } from '../../../planner/estimate/statistics/contradictions.js';
import { filterWeights } from '../../../planner/model/workload.js';
import { readChanges, readStatistics } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { listModels, openModel } from '../../postgres/store/models.js';
import { type Evidence, ownNeeds } from './staleness.js';

/** By model, table and statistics, so that a check decodes a table only after a new ANALYZE. */
const columnsFound = new LRUCache<string, number[]>({ max: 10_000 });

/**
 * The tables of the newest model where a later ANALYZE disagrees with it on a column that the workload filters. Those
 * that are to be read anyway are not looked at.
 */
export async function contradictedTables(client: Client, inputs: Evidence): Promise<number[]> {
  const analyzed = (await readChanges(client, inputs.previous.tables)).filter(({ isAnalyzed }) => isAnalyzed);
  const [newest] = analyzed.length > 0 ? await listModels(client) : [];
  if (!newest) return [];
  const { needs } = ownNeeds(inputs);
  const kept = new Set(inputs.tables.flatMap(({ id }, place) => (needs[place].action === 'keep' ? id : [])));
  let model: ReturnType<typeof openModel> | undefined;
  const found: number[] = [];
  for (const { id, stamp } of analyzed.filter((one) => kept.has(one.id))) {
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
    const filtered = filterWeights(inputs.workload, id);
    if (columnsFound.get(name)?.some((column) => filtered.has(column))) found.push(id);
  }
  return found;
}
