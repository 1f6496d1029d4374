import { NO_VARIABLE } from '../../inference/sparse/junction-tree.js';
import { MAX_SCANS, type Query, type Scan } from '../../model/query.js';
import { type FilteredScan, filterScan } from '../filters/filtered-scan.js';
import { keyVariable, type LoadedTable } from '../tables/loaded-table.js';
import { findJunctions, type Junction } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { withSameRows } from './same-rows.js';

/** A query level under the model. A scan of a table that the model lacks is a hole, to which no junction refers. */
export interface Level {
  readonly query: Query;
  readonly scans: readonly FilteredScan[];
  readonly junctions: readonly Junction[];
  /** The junctions as the query has them, before any self-join is moved to its table's own key. */
  readonly links: readonly Junction[];
  /** Those of each special join. */
  readonly special: readonly (readonly Junction[])[];
}

/** Whether a table was learned from the files that it has today. */
export const isCurrent = ({ model }: LoadedTable, { filenode }: Scan) =>
  filenode === undefined || (model.filenodes?.includes(filenode) ?? true);

/** Returns nothing if the model lacks the table as it is today. */
export function tableFor({ tables }: JoinModel, scan: Scan): LoadedTable | undefined {
  const table = tables.get(scan.table);
  return table && isCurrent(table, scan) ? table : undefined;
}

export function openLevel(model: JoinModel, query: Query): Level {
  const tables = query.scans.slice(0, MAX_SCANS).map((scan) => tableFor(model, scan));
  const models = tables.map((table) => table?.model);
  const links = findJunctions(query, models, model.groups);
  const junctions = links.length > 1 ? withSameRows(links, tables, model.groups) : links;
  const special = (query.specialJoins ?? []).map((equalities) => findJunctions({ equalities }, models, model.groups));
  const scans = tables.map((table, i) => {
    if (!table) return undefined as never;
    model.space.credit(table.requests, 0);
    if (query.scans[i].filters.length === 0) return model.unfiltered(table);
    const junction = junctions.find((one) => one.scans & (1 << i));
    return filterScan(table, query.scans[i], junction ? keyVariable(table, junction.keyOf[i]) : NO_VARIABLE);
  });
  return { query, scans, junctions, links, special };
}

/** Returns nothing unless one key group covers all the equalities of that special join. */
export function specialJunction({ query, special }: Level, join: number): Junction | undefined {
  const junction: Junction | undefined = special[join]?.[0];
  return junction && junction.equalities.length === query.specialJoins?.[join].length ? junction : undefined;
}
