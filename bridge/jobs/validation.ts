import { createEstimator } from '../../planner/estimate/estimator.js';
import { seededRandom } from '../../planner/inference/network/random.js';
import { type Model, rowCount } from '../../planner/model/model.js';
import type { Predicate, WorkloadEntry } from '../../planner/model/query.js';
import { isText, VALUE_KINDS } from '../../planner/model/values/kinds.js';
import { MAX_TEXT } from '../../planner/model/values/text.js';
import { filterWeights } from '../../planner/model/workload.js';
import type { CatalogTable } from '../postgres/catalog/catalog.js';
import type { Client } from '../postgres/connect/connection.js';
import { plannedRows } from '../postgres/diagnostics/explain.js';
import { filterSql } from '../postgres/rows/filter-sql.js';
import { sourceOf, tableSql } from '../postgres/rows/row-source.js';
import type { Summary } from '../postgres/store/models.js';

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

/** Draws filters around the rows of a sample that is independent of the learner's. */
export async function drawTrials(
  reader: Client,
  table: CatalogTable,
  workload: readonly WorkloadEntry[],
): Promise<Trial[]> {
  const weights = filterWeights(workload, table.id);
  const columns = table.columns
    .filter(({ id, kind }) => id > 0 && !('label' in VALUE_KINDS[kind]))
    .sort((a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0))
    .slice(0, COLUMNS);
  if (columns.length === 0) return [];
  const isLarge = (table.share ?? 1) < 1;
  const sampled = {
    ...table,
    share: Math.min(1, ((isLarge ? 6 : 1) * SAMPLE_ROWS) / (table.size ?? 0)),
    byPages: isLarge,
  };
  const rows: (string | number | null)[][] = [];
  for await (const batch of sourceOf(reader, [sampled], 1).rows(sampled, [], columns))
    for (const row of batch)
      rows.push(row.map((cell, i) => (cell === null || isText(columns[i]) ? cell : Number(cell))));

  async function stockRows(filters: readonly Predicate[]): Promise<number> {
    const conditions = filters.flatMap((filter) => filterSql(table, filter) ?? []);
    return Math.max(1, await plannedRows(reader, tableSql(table), conditions));
  }
  const all = await stockRows([]);
  const random = seededRandom(4);
  const trials: Trial[] = [];
  while (rows.length > 0 && trials.length < TRIALS) {
    const row = rows[Math.floor(rows.length * random())];
    const places = new Set(
      Array.from({ length: 1 + (trials.length % 3) }, () => Math.floor(columns.length * random() ** 2)),
    );
    const tests = [...places].flatMap((place): { place: number; filter: Predicate }[] => {
      const [value, column] = [row[place], columns[place].id];
      if (value === null) return [{ place, filter: { column, test: 'is null', values: [] } }];
      if (typeof value === 'string' ? value.length >= MAX_TEXT : !(Math.abs(value) < 2 ** 53)) return [];
      const isListed = !VALUE_KINDS[columns[place].kind].isOrdered;
      return [{ place, filter: { column, test: isListed ? 'in' : random() < 0.5 ? '<=' : '>=', values: [value] } }];
    });
    const passes = (other: typeof row) =>
      tests.every(({ place, filter: { test } }) => {
        const [cell, value] = [other[place], row[place]];
        return (
          cell === value ||
          (cell !== null && value !== null && (test === '<=' ? cell < value : test === '>=' && cell > value))
        );
      });
    const filters = tests.map(({ filter }) => filter);
    trials.push({
      table: table.id,
      filters,
      share: rows.filter(passes).length / rows.length,
      stockShare: (await stockRows(filters)) / all,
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
  const estimator = createEstimator({ ...model, tables: tables.map((table) => ({ ...table, materialized: [] })) });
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
