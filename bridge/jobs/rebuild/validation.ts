import { createEstimator } from '../../../planner/estimate/estimator.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { modelOf, rowCount } from '../../../planner/model/model.js';
import type { Predicate, WorkloadEntry } from '../../../planner/model/query.js';
import type { Column, Row } from '../../../planner/model/schema.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { isText, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import { MAX_TEXT } from '../../../planner/model/values/text.js';
import { filterWeights } from '../../../planner/model/workload.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import type { Client } from '../../postgres/connect/connection.js';
import { sourceOf } from '../../postgres/rows/row-source.js';
import { stockEstimates } from '../../postgres/rows/stock-estimate.js';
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

/** A filter, and the place of its column in the sample's rows. */
interface Test {
  readonly place: number;
  readonly filter: Predicate;
}

/** It is independent of the learner's sample. */
async function freshSample(reader: Client, table: CatalogTable, columns: readonly Column[]): Promise<Row[]> {
  const isLarge = (table.share ?? 1) < 1;
  const share = Math.min(1, ((isLarge ? 6 : 1) * SAMPLE_ROWS) / (table.size ?? 0));
  const sampled = { ...table, share, byPages: isLarge || !!table.after, after: undefined };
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
  const random = seededRandom(4);
  const drawn = Array.from({ length: rows.length > 0 ? TRIALS : 0 }, (_, i) =>
    testsAround(rows[Math.floor(rows.length * random())], columns, 1 + (i % 3), random),
  );
  const filters = drawn.map((tests) => tests.map(({ filter }) => filter));
  const [all, ...stock] = await stockEstimates(reader, table, [[], ...filters]);
  return drawn.map((tests, i) => ({
    table: table.id,
    filters: filters[i],
    share: rows.filter((row) => tests.every((test) => passes(row, test))).length / rows.length,
    stockShare: stock[i] / all,
    floor: 3 / rows.length,
  }));
}

/** Where a model cannot judge a trial whole, it scores as stock does. */
function sharesBy(table: LearnedTable | undefined, trials: readonly Trial[]): number[] {
  const estimator = table && trials.length > 0 && rowCount(table) > 0 && createEstimator(modelOf([table], []));
  return trials.map((trial) => {
    const answer = estimator ? estimator.answer({ scans: [trial], equalities: [] }) : undefined;
    return answer?.judged[0].every(Boolean) ? Math.exp(answer.logSelectivities.get(1) ?? 0) : trial.stockShare;
  });
}

/** Sums of log q-errors on one table's trials: of its new model, of stock, and of the model in use. */
export interface Score {
  readonly table: number;
  readonly trials: number;
  readonly model: number;
  readonly stock: number;
  readonly previous: number;
}

export function scoreTable(table: LearnedTable, previous: LearnedTable | undefined, trials: readonly Trial[]): Score {
  function errorOf(own: LearnedTable | undefined): number {
    const shares = sharesBy(own, trials);
    const logs = trials.map(({ floor, share }, i) => Math.log(Math.max(floor, shares[i]) / Math.max(floor, share)));
    return logs.reduce((sum, log) => sum + Math.abs(log), 0);
  }
  const [model, stock] = [errorOf(table), errorOf(undefined)];
  return { table: table.id, trials: trials.length, model, stock, previous: errorOf(previous) };
}

/** Compares a new model with stock, and with the one in use if there is any. `flaw` says why it should not be used. */
export function validate(scores: readonly Score[], hasPrevious: boolean): { check: Summary['check']; flaw?: string } {
  const sumOf = (name: keyof Score) => scores.reduce((sum, score) => sum + score[name], 0);
  if (sumOf('trials') === 0) return { check: undefined };
  const meanOf = (name: keyof Score) => Math.exp(sumOf(name) / sumOf('trials'));
  const check = {
    model: meanOf('model'),
    stock: meanOf('stock'),
    previous: hasPrevious ? meanOf('previous') : undefined,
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
export function culpritOf(scores: readonly Score[], hasPrevious: boolean): { table: number; flaw: string } | undefined {
  const tried = scores.filter(({ trials }) => trials > 0);
  for (const score of tried.length > 1 ? tried : []) {
    const { flaw } = validate([score], hasPrevious);
    const others = tried.filter((other) => other !== score);
    if (flaw && !validate(others, hasPrevious).flaw) return { table: score.table, flaw };
  }
  return undefined;
}
