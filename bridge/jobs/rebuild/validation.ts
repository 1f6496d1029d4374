import { createEstimator } from '../../../planner/estimate/estimator.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { type Model, rowCount } from '../../../planner/model/model.js';
import type { Predicate, WorkloadEntry } from '../../../planner/model/query.js';
import type { Column } from '../../../planner/model/schema.js';
import { isText, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import { MAX_TEXT } from '../../../planner/model/values/text.js';
import { filterWeights } from '../../../planner/model/workload.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import type { Client } from '../../postgres/connect/connection.js';
import { sourceOf } from '../../postgres/rows/row-source.js';
import { stockEstimate } from '../../postgres/rows/stock-estimate.js';
import type { Summary } from '../../postgres/store/models.js';

/** Filters on one table, and the share of its rows that pass: in a fresh sample, and by stock PostgreSQL. */
export interface Trial {
  readonly table: number;
  readonly filters: readonly Predicate[];
  readonly share: number;
  readonly stockShare: number;
  /** The least share that the sample can tell from none. */
  readonly floor: number;
}

const SAMPLE_ROWS = 5000;
const TRIALS = 20;
const COLUMNS = 8;
/** A model is rejected when its mean q-error is this many times another's. */
const CLEARLY_WORSE = 1.5;

type Row = readonly (string | number | null)[];

/** A filter, and the place of its column in the sample's rows. */
interface Test {
  readonly place: number;
  readonly filter: Predicate;
}

/** It is independent of the learner's sample. */
async function freshSample(reader: Client, table: CatalogTable, columns: readonly Column[]): Promise<Row[]> {
  const isLarge = (table.share ?? 1) < 1;
  const share = Math.min(1, ((isLarge ? 6 : 1) * SAMPLE_ROWS) / (table.size ?? 0));
  const sampled = { ...table, share, byPages: isLarge };
  const rows: Row[] = [];
  for await (const batch of sourceOf(reader, [sampled], 1).rows(sampled, [], columns))
    for (const row of batch)
      rows.push(row.map((cell, i) => (cell === null || isText(columns[i]) ? cell : Number(cell))));
  return rows;
}

/** Up to `count` tests that the row passes. The first columns are the likeliest. */
function testsAround(row: Row, columns: readonly Column[], count: number, random: () => number): Test[] {
  const places = new Set(Array.from({ length: count }, () => Math.floor(columns.length * random() ** 2)));
  return [...places].flatMap((place): Test[] => {
    const [value, column] = [row[place], columns[place].id];
    if (value === null) return [{ place, filter: { column, test: 'is null', values: [] } }];
    if (typeof value === 'string' ? value.length >= MAX_TEXT : !(Math.abs(value) < 2 ** 53)) return [];
    const isListed = !VALUE_KINDS[columns[place].kind].isOrdered;
    return [{ place, filter: { column, test: isListed ? 'in' : random() < 0.5 ? '<=' : '>=', values: [value] } }];
  });
}

function passes(row: Row, { place, filter: { test, values } }: Test): boolean {
  const [cell, value = null] = [row[place], values[0]];
  if (cell === value) return true;
  return cell !== null && value !== null && (test === '<=' ? cell < value : test === '>=' && cell > value);
}

/** Draws filters around the rows of a fresh sample, mostly on the columns that the workload filters. */
export async function drawTrials(
  reader: Client,
  table: CatalogTable,
  workload: readonly WorkloadEntry[],
): Promise<Trial[]> {
  const weights = filterWeights(workload, table.id);
  const columns = table.columns
    .filter(({ id, kind }) => id > 0 && !('label' in VALUE_KINDS[kind]) && !VALUE_KINDS[kind].isOnDemand)
    .sort((a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0))
    .slice(0, COLUMNS);
  if (columns.length === 0) return [];
  const rows = await freshSample(reader, table, columns);
  const all = await stockEstimate(reader, table, []);
  const random = seededRandom(4);
  const trials: Trial[] = [];
  while (rows.length > 0 && trials.length < TRIALS) {
    const tests = testsAround(rows[Math.floor(rows.length * random())], columns, 1 + (trials.length % 3), random);
    const filters = tests.map(({ filter }) => filter);
    trials.push({
      table: table.id,
      filters,
      share: rows.filter((row) => tests.every((test) => passes(row, test))).length / rows.length,
      stockShare: (await stockEstimate(reader, table, filters)) / all,
      floor: 3 / rows.length,
    });
  }
  return trials;
}

function meanError(trials: readonly Trial[], shareOf: (trial: Trial) => number): number {
  const logs = trials.map((trial) =>
    Math.abs(Math.log(Math.max(trial.floor, shareOf(trial)) / Math.max(trial.floor, trial.share))),
  );
  return Math.exp(logs.reduce((a, b) => a + b, 0) / Math.max(1, logs.length));
}

/** Where a model cannot judge a trial whole, it scores as stock does. */
function modelError(model: Model, trials: readonly Trial[]): number {
  const tables = model.tables.filter(
    (table) => rowCount(table) > 0 && trials.some((trial) => trial.table === table.id),
  );
  const estimator = createEstimator({ ...model, tables });
  return meanError(trials, (trial) => {
    const { judged, logSelectivities } = estimator.answer({ scans: [trial], equalities: [] });
    return judged[0].includes(false) ? trial.stockShare : Math.exp(logSelectivities.get(1) ?? 0);
  });
}

/** Scores a new model, the one in use and stock. `flaw` says why the new one should not be used, if so. */
export function validate(
  model: Model,
  previous: Model | undefined,
  trials: readonly Trial[],
): { check: Summary['check']; flaw?: string } {
  if (trials.length === 0) return { check: undefined };
  const check = {
    model: modelError(model, trials),
    stock: meanError(trials, ({ stockShare }) => stockShare),
    previous: previous && modelError(previous, trials),
  };
  const [rival, best] =
    (check.previous ?? Infinity) < check.stock
      ? ['the model in use', check.previous as number]
      : ['stock PostgreSQL', check.stock];
  if (check.model <= CLEARLY_WORSE * best) return { check };
  return {
    check,
    flaw: `its mean q-error on a fresh sample is ${check.model.toFixed(2)}, against ${best.toFixed(2)} for ${rival}`,
  };
}

/** The one table of several that a model's flaw is due to, if there is one. */
export function culpritOf(
  model: Model,
  previous: Model | undefined,
  trials: readonly Trial[],
): { table: number; flaw: string } | undefined {
  const flawIn = (isChosen: (table: number) => boolean) =>
    validate(
      model,
      previous,
      trials.filter(({ table }) => isChosen(table)),
    ).flaw;
  const tables = new Set(trials.map(({ table }) => table));
  for (const table of tables.size > 1 ? tables : []) {
    const flaw = flawIn((other) => other === table);
    if (flaw && !flawIn((other) => other !== table)) return { table, flaw };
  }
  return undefined;
}
