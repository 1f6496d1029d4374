import type { Workspace } from '../inference/memory/workspace.js';
import { NO_VARIABLE } from '../inference/sparse/junction-tree.js';
import { rowCount } from '../model/model.js';
import { type Answer, MAX_SCANS, type Query, type Scan } from '../model/query.js';
import { type FilteredScan, filterScan } from './filters/filtered-scan.js';
import { groupingFor } from './groups/grouping.js';
import { tupleFractionFor } from './groups/tuple-fraction.js';
import { findJunctions, type Junction } from './joins/join-graph.js';
import { JoinModel } from './joins/join-model.js';
import { specialJoinFactors } from './joins/special-joins.js';
import { sizeSubjoins } from './joins/subjoins.js';
import { keyVariable, type LoadedTable, loadTable, type TableObserver } from './tables/loaded-table.js';
import type { SharedModel, SharedTable } from './tables/shared-model.js';

/** What one thread answers with. */
export function openModel(
  space: Workspace,
  shared: SharedModel,
  observerOf?: (table: SharedTable) => TableObserver,
): JoinModel {
  const filled = shared.tables.filter(({ model }) => rowCount(model) > 0);
  return new JoinModel(
    space,
    shared,
    new Map(filled.map((table) => [table.model.id, loadTable(space, table, observerOf?.(table))])),
  );
}

/** Returns nothing if the model lacks the table, or was learned from other files than it has today. */
export function tableFor({ tables }: JoinModel, { table: id, filenode }: Scan): LoadedTable | undefined {
  const table = tables.get(id);
  return filenode === undefined || (table?.model.filenodes?.includes(filenode) ?? true) ? table : undefined;
}

/** A scan of a table that the model lacks is a hole. No junction or grouping ever refers to one. */
function filterScans(
  model: JoinModel,
  query: Query,
  tables: readonly (LoadedTable | undefined)[],
  junctions: readonly Junction[],
): FilteredScan[] {
  return tables.map((table, i) => {
    if (!table) return undefined as never;
    model.space.credit(table.requests, 0);
    if (query.scans[i].filters.length === 0) return model.unfiltered(table);
    const junction = junctions.find(({ scans }) => scans & (1 << i));
    return filterScan(table, query.scans[i], junction ? keyVariable(table, junction.keyOf[i]) : NO_VARIABLE);
  });
}

export function answerQuery(model: JoinModel, query: Query): Answer {
  model.begin();
  const tables = query.scans.slice(0, MAX_SCANS).map((scan) => tableFor(model, scan));
  const junctions = findJunctions(
    query,
    tables.map((table) => table?.model),
    model.groups,
  );
  const scans = filterScans(model, query, tables, junctions);
  const { rowsOf, logSelectivities, upperRatios, probes } = sizeSubjoins(model, query, scans, junctions);
  const links: Answer['links'][number][] = [];
  for (const { equalities, scans } of junctions) for (const equality of equalities) links.push({ equality, scans });
  return {
    logSelectivities,
    upperRatios,
    probes,
    tupleFraction: tupleFractionFor(model, query, scans, junctions, rowsOf),
    judged: query.scans.map(({ filters }, i) => scans[i]?.judged ?? filters.map(() => false)),
    links,
    semiJoinFactors: query.specialJoins?.map((equalities) => specialJoinFactors(model, query, scans, equalities)),
    grouping: groupingFor(model, query, scans, junctions, rowsOf),
  };
}
