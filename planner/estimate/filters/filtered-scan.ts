import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import type { Variable } from '../../inference/network/network.js';
import { NO_VARIABLE } from '../../inference/sparse/junction-tree.js';
import type { Likelihoods } from '../../inference/sparse/likelihood.js';
import { rowCount, type TableModel, variableOf } from '../../model/model.js';
import type { Scan } from '../../model/query.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { type Case, casesOf, evidenceOf } from './cases.js';
import type { Condition } from './conditions.js';
import { judge } from './judge.js';
import { type WholeRows, wholeRowsPassing } from './whole-rows.js';

/** A table under one scan's filters. */
export interface FilteredScan {
  readonly table: LoadedTable;
  readonly judged: readonly boolean[];
  /** Of its evidence and its rows. */
  readonly name: Name;
  /** The disjoint ways for the network's rows to pass, and the evidence of each. */
  readonly cases: readonly Case[];
  readonly evidence: readonly Likelihoods[];
  readonly rows: WholeRows;
  /** Turns the model's rows into shares of the table. */
  readonly scale: number;
  readonly selectivity: number;
  /** The counted rows that the selectivity rests on: Infinity where it is exact, 0 where the filters were given up. */
  readonly support: number;
}

interface NetworkPart extends Pick<FilteredScan, 'cases' | 'evidence'> {
  readonly share: number;
}

/** The shape of a negative binomial. The smaller it is, the larger are the clumps. */
const CLUMPING = 2;
/** Where more rows are expected, clumps would add less than a tenth of one. */
const FEW_ROWS = 64;

const NO_NETWORK: NetworkPart = { cases: [], evidence: [], share: 0 };

/** The columns fixed by another that is equal to a constant. A test on one passes all of those rows or none. */
function fixedColumns(model: TableModel, { filters }: Scan, judged: readonly boolean[]): Variable[] {
  const fixed: Variable[] = [];
  for (let i = 0; i < filters.length; i++) {
    const filter = filters[i];
    if (!judged[i] || 'parts' in filter || filter.test !== 'in' || filter.values.length !== 1) continue;
    const variable = variableOf(model, filter);
    if (variable >= 0 && !fixed.includes(variable))
      for (const other of model.columns[variable].determines) fixed.push(other);
  }
  return fixed;
}

function networkPart(table: LoadedTable, conditions: readonly Condition[], joined: Variable): NetworkPart {
  const { model, engine } = table;
  if (!engine || model.networkRows === 0) return NO_NETWORK;
  const cases = casesOf(model, { connective: 'and', parts: conditions });
  const evidence = cases.map((stretches) => stretches.map((stretch) => evidenceOf(table, stretch)));
  let share = 0;
  for (const one of evidence) share += engine.probability(one, joined);
  return { cases, evidence, share };
}

function nameOf({ space }: LoadedTable, { evidence }: NetworkPart, rows: WholeRows): Name {
  let name = space.join(OPERATION.scan, rows.name);
  for (const one of evidence) {
    name = space.tag(name, one.length);
    for (const likelihood of one) name = space.join(name, likelihood.name);
  }
  return name;
}

/**
 * The chance that any row passes, where so many are expected to. Rows that agree in several columns are more alike than
 * a network can tell, so they come in clumps, and their count is negative binomial and not Poisson.
 */
function chanceOfAny(expected: number, conditions: readonly Condition[]): number {
  const isClumped = conditions.length > 1 && expected < FEW_ROWS;
  return -Math.expm1(isClumped ? -CLUMPING * Math.log1p(expected / CLUMPING) : -expected);
}

/** `joined` is the variable of a key whose message will be wanted. The selectivity is then that message's sum. */
export function filterScan(table: LoadedTable, scan: Scan, joined = NO_VARIABLE): FilteredScan {
  const { model } = table;
  const { conditions, judged } = judge(table, scan.filters, scan.isRevised ? 0 : scan.tuples);
  let rows = wholeRowsPassing(table, conditions);
  let network = networkPart(table, conditions, joined);

  // Values that share a bin look independent to the network. Where it allows the combination, the dependency settles it.
  const fixed = network.share > 0 && conditions.length > 1 ? fixedColumns(model, scan, judged) : [];
  if (fixed.length > 0) {
    const unfixed = conditions.filter((condition) => 'parts' in condition || !fixed.includes(condition.variable));
    if (unfixed.length < conditions.length) network = networkPart(table, unfixed, joined);
  }

  const total = rowCount(model);
  const passing = rows.count + model.networkRows * network.share;
  const weight = model.rowWeight ?? 1;
  // An expected count is taken given that it is not zero.
  let scale = 1 / (rows.count > 0 ? 1 : chanceOfAny(passing, conditions)) / total;
  let selectivity = passing * scale;
  let support = network.share > 0 ? rows.count + (passing - rows.count) / weight : Infinity;
  if (passing < 1e-9) {
    // A combination that was never seen counts as one ordinary row, or as what a sample could just have missed.
    selectivity = Math.sqrt(weight) / total;
    scale = selectivity / total;
    support = 0;
    network = networkPart(table, [], joined);
    rows = wholeRowsPassing(table, []);
  }
  const { cases, evidence } = network;
  return { table, judged, name: nameOf(table, network, rows), cases, evidence, rows, scale, selectivity, support };
}

export const unfilteredScan = (table: LoadedTable) => filterScan(table, { table: table.model.id, filters: [] });
