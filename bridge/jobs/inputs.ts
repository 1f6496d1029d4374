import type { WorkloadEntry } from '../../planner/model/query.js';
import { shapeName } from '../../planner/model/workload.js';
import { parseWorkload } from '../../sql/parse/workload.js';
import { type CatalogTable, readCatalog } from '../postgres/catalog/catalog.js';
import { readExpressions, recordExpression, withExpressions } from '../postgres/catalog/expressions.js';
import type { Client } from '../postgres/connect/connection.js';
import { type Basis, readBasis } from '../postgres/store/models.js';
import type { RebuildRequest } from '../postgres/store/rebuilds.js';
import { decay, takeSnapshot } from './snapshot.js';

/** What a rebuild would learn from, now. */
export interface Inputs {
  readonly previous: Basis;
  readonly tables: readonly CatalogTable[];
  readonly workload: readonly WorkloadEntry[];
  readonly statements: number;
  readonly skipped: number;
  readonly notes: readonly string[];
  /** Why pg_stat_statements could not be read, if so. */
  readonly obstacle?: string;
}

const MAX_SHAPES = 5000;

/** Shapes that are no longer seen only fade, so that a reset of the statistics or a one-off file loses no table or join. */
function withEarlier(current: readonly WorkloadEntry[], { workload, at }: Basis): WorkloadEntry[] {
  const kept = at ? decay(new Date(at), new Date()) : 0.5;
  const faded = workload.map((entry) => ({ ...entry, weight: entry.weight * kept }));
  const merged = new Map([...faded, ...current].map((entry) => [shapeName(entry.shape), entry]));
  return [...merged.values()].sort((a, b) => b.weight - a.weight).slice(0, MAX_SHAPES);
}

export async function gatherInputs(client: Client, requests: readonly RebuildRequest[]): Promise<Inputs> {
  const catalog = await readCatalog(client);
  const previous = await readBasis(client);
  const { statements, obstacle } = await takeSnapshot(client);
  const given = requests.flatMap((request) => request.statements.map((sql) => ({ sql, weight: 1 })));
  const parsed = await parseWorkload(
    [...statements.map(({ sql, ...rest }) => ({ ...rest, sql: sql ?? '' })), ...given],
    catalog.findRelation,
  );
  const workload = withEarlier(parsed.entries, previous);

  const named = requests.flatMap((request) => request.tables);
  const wanted = new Set([
    ...named,
    ...previous.tables.map(({ id }) => id),
    ...workload.flatMap(({ shape }) => shape.scans.map(({ table }) => table)),
  ]);
  const touched = [...catalog.tables.values()].filter(({ id }) => wanted.has(id));
  const notes = [
    ...touched.flatMap((table) =>
      table.obstacle ? `${table.schema}.${table.name} was not learned: ${table.obstacle}` : [],
    ),
    ...named.flatMap((id) =>
      catalog.tables.has(id) ? [] : `relation ${id} was not learned: it is not a user's table`,
    ),
  ];
  const expressions = [
    ...(await readExpressions(client)),
    ...parsed.expressions.map((found) => ({ ...found, zone: '' })),
  ];
  const tables: CatalogTable[] = [];
  for (const table of touched.filter(({ obstacle }) => !obstacle).sort((a, b) => a.pages - b.pages)) {
    const extended = await withExpressions(
      client,
      table,
      expressions.filter((candidate) => candidate.table === table.id),
    );
    // Recording them keeps those of a workload file for later rebuilds.
    for (const { expression } of extended.columns)
      if (expression) await recordExpression(client, { table: table.id, ...expression });
    tables.push(extended);
  }
  return {
    previous,
    tables,
    workload,
    statements: parsed.statements,
    skipped: parsed.skipped,
    notes,
    obstacle,
  };
}
