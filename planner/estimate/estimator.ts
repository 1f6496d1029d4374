import type { Kernels } from '../inference/kernels/machine.js';
import { CELL_BYTES, cellCount } from '../inference/network/network.js';
import { atOnce, type Steps } from '../inference/network/steps.js';
import { type Model, rowCount, variableNames } from '../model/model.js';
import { type Answer, MAX_SCANS, type Query } from '../model/query.js';
import { type FilteredScan, filterScan } from './filters/filtered-scan.js';
import { type LoadedTable, loadTable, workOf } from './filters/loaded-table.js';
import { groupingFor } from './groups/grouping.js';
import { tupleFractionFor } from './groups/tuple-fraction.js';
import { findJunctions } from './joins/join-graph.js';
import { joinModelOf } from './joins/join-model.js';
import { specialJoinFactors } from './joins/special-joins.js';
import { sizeSubjoins } from './joins/subjoins.js';

/** A materialized factor, and how many of its network's queries have used it. */
export interface FactorUse {
  readonly table: number;
  readonly factor: number;
  /** The variables that it keeps. */
  readonly columns: readonly string[];
  readonly bytes: number;
  readonly hits: number;
  readonly queries: number;
}

export interface Estimator {
  /** Without its networks' counts. */
  readonly model: Model;
  factorUse(): FactorUse[];
  answer(query: Query): Answer;
  /** Whether the model has any of the query's tables, as they are today. */
  knows(query: Query): boolean;
  /** Multiplications done by inference so far. */
  readonly work: number;
}

export function createEstimator(model: Model, kernels?: Kernels): Estimator {
  return atOnce(buildEstimator(model, kernels));
}

export function* buildEstimator(model: Model, kernels?: Kernels): Steps<Estimator> {
  const loaded: LoadedTable[] = [];
  for (const table of model.tables) loaded.push(yield* loadTable(table, kernels));
  return estimatorOf({ groups: model.groups, tables: loaded.map((table) => table.model) }, loaded);
}

function estimatorOf(model: Model, loaded: readonly LoadedTable[]): Estimator {
  const tables = new Map(loaded.filter((table) => rowCount(table.model) > 0).map((table) => [table.model.id, table]));
  const joinModel = joinModelOf(model.groups, tables);

  function tableFor({ table: id, filenode }: Query['scans'][number]): LoadedTable | undefined {
    const table = tables.get(id);
    return filenode === undefined || (table?.model.filenodes?.includes(filenode) ?? true) ? table : undefined;
  }

  function answer(query: Query): Answer {
    joinModel.vectors.reset();
    // A scan of a table that the model lacks is a hole here. No junction or grouping ever refers to one.
    const scans = query.scans.slice(0, MAX_SCANS).map((scan) => {
      const table = tableFor(scan);
      return (table &&
        (scan.filters.length > 0 ? filterScan(table, scan) : joinModel.unfiltered(table))) as FilteredScan;
    });
    const junctions = findJunctions(
      query,
      scans.map((scan) => scan?.table.model),
      model.groups,
    );
    const { rowsOf, ...sized } = sizeSubjoins(joinModel, query, scans, junctions);
    return {
      ...sized,
      tupleFraction: tupleFractionFor(joinModel, query, scans, junctions, rowsOf),
      judged: query.scans.map(({ filters }, i) => scans[i]?.judged ?? filters.map(() => false)),
      links: junctions.flatMap(({ equalities, scans }) => equalities.map((equality) => ({ equality, scans }))),
      semiJoinFactors: query.specialJoins?.map((equalities) => specialJoinFactors(joinModel, query, scans, equalities)),
      grouping: groupingFor(joinModel, query, scans, junctions, rowsOf),
    };
  }

  return {
    model,
    answer,
    factorUse: () =>
      loaded.flatMap(({ model: table, engine, scopes }) => {
        const names = variableNames(table, model.groups);
        const sizes = table.families.map(({ size }) => size);
        return scopes.map((scope, factor) => ({
          table: table.id,
          factor,
          columns: scope.map((variable) => names[variable]),
          bytes: CELL_BYTES * cellCount(sizes, scope),
          hits: engine?.hits[factor] ?? 0,
          queries: engine?.queries ?? 0,
        }));
      }),
    knows: ({ scans }) => scans.some(tableFor),
    get work() {
      return loaded.reduce((sum, table) => sum + workOf(table), 0);
    },
  };
}
