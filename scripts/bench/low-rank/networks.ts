import { type CatalogTable, readCatalog } from '../../../bridge/postgres/catalog/catalog.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { sourceOf } from '../../../bridge/postgres/rows/row-source.js';
import { survey } from '../../../bridge/postgres/rows/survey.js';
import { buildGroups, tableOptions } from '../../../planner/build/build-model.js';
import { divideBudget } from '../../../planner/build/table-budgets.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { binTable, networkOptions } from '../../../planner/learn/learn-table.js';
import { type Candidate, candidates, type NetworkOptions } from '../../../planner/learn/networks/candidates.js';
import { simplestAdequate, splitRows, validationQueries } from '../../../planner/learn/networks/learn-network.js';
import { familiesOf } from '../../../planner/learn/networks/mixture.js';
import type { Observed } from '../../../planner/learn/networks/observed.js';
import { type ValidationQuery, validationError } from '../../../planner/learn/networks/validation.js';
import { readTable } from '../../../planner/learn/read-table.js';
import { parseWorkload } from '../../../sql/parse/workload.js';
import type { BenchQuery } from '../harness/queries.js';

/** A table at the point where the learner chooses its network. */
export interface NetworkChoice {
  readonly name: string;
  readonly options: NetworkOptions;
  readonly training: readonly Observed[];
  readonly heldOut: readonly Observed[];
  readonly queries: readonly ValidationQuery[];
  readonly tried: readonly (Candidate & { readonly error: number })[];
  readonly chosen: Candidate & { readonly error: number };
}

/** One way to hold a factor. `error` is the root mean square of the log q-error on the validation queries. */
export interface Measure {
  readonly form: string;
  readonly error: number;
  /** The numbers that it holds. A query multiplies each at most once. */
  readonly entries: number;
  readonly storedBytes: number;
}

/** A fitted parameter is no small count, so it is stored as a float. */
export const PARAMETER_BYTES = 4;

function chooseNetwork(name: string, variables: readonly Observed[], options: NetworkOptions): NetworkChoice {
  const random = seededRandom(1);
  const [training, heldOut] = splitRows(variables, random);
  const queries = validationQueries(training, heldOut, options, random);
  const tried = [...candidates(training, heldOut, variables[0].states.length, options)].map((candidate) => ({
    ...candidate,
    error: validationError(familiesOf(candidate.mixture), queries, training[0].states.length),
  }));
  const chosen = tried[simplestAdequate(tried.map(({ error }) => error))];
  return { name, options, training, heldOut, queries, tried, chosen };
}

/** Follows a rebuild for the statements, as far as each network. */
export async function* networkChoices(
  client: Client,
  queries: readonly BenchQuery[],
  only?: readonly string[],
): AsyncIterable<NetworkChoice> {
  const catalog = await readCatalog(client, { hasExtension: false });
  const statements = queries.map(({ sql }) => ({ sql, weight: 1 }));
  const { entries: workload } = await parseWorkload(statements, catalog.findRelation);
  const used = new Set(workload.flatMap(({ shape }) => shape.scans.map(({ table }) => table)));
  const tables: CatalogTable[] = [];
  for (const table of [...catalog.tables.values()].sort((a, b) => a.pages - b.pages))
    if (used.has(table.id)) tables.push(await survey(client, table));

  const unknown = only?.find((name) => !tables.some((table) => table.name === name));
  if (unknown) throw new Error(`the workload reads no table "${unknown}".`);

  const build = { source: sourceOf(client, tables), tables, workload };
  const groups = await buildGroups(build);
  const budgets = await divideBudget(
    build,
    groups.map(({ group }) => group),
  );
  for (const [i, table] of tables.entries()) {
    if (only && !only.includes(table.name)) continue;
    const options = tableOptions(workload, table, budgets[i]);
    const data = await readTable(build.source, table, groups);
    const { networkRows, variables } = binTable(table, data, options);
    if (networkRows > 0) yield chooseNetwork(table.name, variables, networkOptions(table, data, options));
  }
}
