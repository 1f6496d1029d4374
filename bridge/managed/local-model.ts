import { join } from 'node:path';
import { buildModel } from '../../planner/build/build-model.js';
import { keyGroups } from '../../planner/learn/keys/key-groups.js';
import { type Model, rowCount } from '../../planner/model/model.js';
import type { WorkloadEntry } from '../../planner/model/query.js';
import { keyName, type Source } from '../../planner/model/schema.js';
import { keyJoins, shapeName } from '../../planner/model/workload.js';
import { WRITTEN } from '../jobs/rebuild/staleness.js';
import { type Catalog, type CatalogTable, readCatalog } from '../postgres/catalog/catalog.js';
import { type Client, connectForWork } from '../postgres/connect/connection.js';
import { REBUILD_CONNECTION } from '../postgres/rows/reader.js';
import { sourceOf } from '../postgres/rows/row-source.js';
import { survey } from '../postgres/rows/survey.js';
import { TableFailure } from '../postgres/rows/table-failure.js';
import { mayReadExclusions } from '../postgres/store/exclusions.js';
import { type ModelFile, readModelFile, writeModelFile } from '../postgres/store/model-file.js';

export interface PlainOptions {
  readonly url: string;
  /** Where the model is kept. Without one, it is in `cacheFolder`, named for the database and the role. */
  readonly file?: string;
  readonly cacheFolder: string;
  /** Hears of progress, and of tables that are left out. */
  readonly say: (message: string) => void;
}

export interface PlainDatabase {
  readonly client: Client;
  readonly catalog: Catalog;
  /**
   * The model in the file, learned first if that lacks a table or join of the workload, or is stale. `among` stands in
   * for the catalog's tables.
   */
  modelFor(workload: readonly WorkloadEntry[], among?: Catalog['tables']): Promise<Model>;
}

function isCurrent(
  { model, writes }: ModelFile,
  tables: readonly CatalogTable[],
  workload: readonly WorkloadEntry[],
): boolean {
  const groups = model.groups.map(({ members }) => members.map(keyName));
  const isFresh = ({ id, filenodes, columns, writes: now }: CatalogTable) => {
    const place = model.tables.findIndex((table) => table.id === id);
    const then = model.tables[place];
    return (
      `${then?.filenodes}` === `${filenodes}` &&
      then.columns.length === columns.length &&
      Math.abs(now - writes[place]) <= WRITTEN * rowCount(then)
    );
  };
  return (
    tables.every(isFresh) &&
    model.tables.length === tables.length &&
    keyGroups(tables, keyJoins(workload)).every((members) =>
      groups.some((group) => members.every((key) => group.includes(keyName(key)))),
    )
  );
}

/** Says when each table's rows are first read. */
function announced(source: Source, say: PlainOptions['say']): Source {
  const seen = new Set<number>();
  return {
    keyCounts: (...asked) => source.keyCounts(...asked),
    rows(table, ...rest) {
      if (!seen.has(table.id)) say(`reading ${table.name}`);
      seen.add(table.id);
      return source.rows(table, ...rest);
    },
  };
}

async function learn(
  options: PlainOptions,
  wanted: readonly CatalogTable[],
  workload: readonly WorkloadEntry[],
): Promise<ModelFile> {
  const reader = await connectForWork(options.url, REBUILD_CONNECTION);
  try {
    const tables: CatalogTable[] = [];
    for (const table of wanted.toSorted((a, b) => a.pages - b.pages)) tables.push(await survey(reader, table));
    if (tables.length > 0) options.say(`learning ${tables.map(({ name }) => name).join(', ')}`);
    const model = await buildModel({ source: announced(sourceOf(reader, tables), options.say), tables, workload });
    return { model, workload, writes: tables.map(({ writes }) => writes) };
  } catch (error) {
    if (!(error instanceof TableFailure)) throw error;
    const name = wanted.find(({ id }) => id === error.table)?.name;
    options.say(`pg-bayes: table ${name} is left out: ${error.message}.`);
    return learn(
      options,
      wanted.filter(({ id }) => id !== error.table),
      workload,
    );
  } finally {
    await reader.end();
  }
}

/** Runs `use` on a database that needs no extension, and to which nothing is written. */
export async function withPlainDatabase(
  options: PlainOptions,
  use: (database: PlainDatabase) => Promise<void>,
): Promise<void> {
  const client = await connectForWork(options.url, 'pg-bayes');
  const name = encodeURIComponent(`${client.host}-${client.port}-${client.user}-${client.database}`);
  const path = options.file ?? join(options.cacheFolder, `${name}.model`);
  try {
    await client.query('SET default_transaction_read_only = on');
    const catalog = await readCatalog(client, { hasExtension: await mayReadExclusions(client) });
    async function modelFor(wanted: readonly WorkloadEntry[], among = catalog.tables): Promise<Model> {
      const kept = await readModelFile(path);
      const workload = [
        ...new Map([...(kept?.workload ?? []), ...wanted].map((entry) => [shapeName(entry.shape), entry])).values(),
      ];
      const ids = new Set(workload.flatMap(({ shape }) => shape.scans.map(({ table }) => table)));
      const tables = [...among.values()].filter(({ id, obstacle }) => ids.has(id) && !obstacle);
      if (kept && isCurrent(kept, tables, workload)) return kept.model;
      const learned = await learn(options, tables, workload);
      await writeModelFile(path, learned);
      options.say(`the model is kept in ${path}`);
      return learned.model;
    }
    await use({ client, catalog, modelFor });
  } finally {
    await client.end();
  }
}
