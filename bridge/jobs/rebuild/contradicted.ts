import { contradictedColumns } from '../../../planner/estimate/statistics/contradictions.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import { filterWeights } from '../../../planner/model/workload.js';
import { analyzedSince, readStatistics } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { type Basis, listModels, modelAt } from '../../postgres/store/models.js';

/** The tables of the newest model where a later ANALYZE disagrees with it on a column that the workload filters. */
export async function contradictedTables(
  client: Client,
  basis: Basis,
  workload: readonly WorkloadEntry[],
): Promise<number[]> {
  const analyzed = await analyzedSince(client, basis.tables);
  if (analyzed.size === 0) return [];
  const model = await modelAt(client, (await listModels(client))[0]?.version);
  const found: number[] = [];
  for (const table of model?.tables.filter(({ id }) => analyzed.has(id)) ?? []) {
    const filtered = filterWeights(workload, table.id);
    const columns = table.columns.filter(({ id }) => filtered.has(id));
    if (contradictedColumns(table, await readStatistics(client, table.id, columns)).length > 0) found.push(table.id);
  }
  return found;
}
