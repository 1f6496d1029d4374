import type { Estimator, FactorUse } from '../../../planner/estimate/estimator.js';
import { variableNames } from '../../../planner/model/model.js';
import type { Hidden } from '../../postgres/store/exclusions.js';
import type { FactorRecord } from '../../postgres/store/factors.js';
import { hiddenVariables, isTableHidden } from '../answer/exclusions.js';

/**
 * Leaves out the factors of excluded tables, and those that keep an excluded column. Until a model is vetted, the name of
 * an expression may hold a statement's constants.
 */
function withoutHidden(
  factors: readonly FactorRecord[],
  { model }: Estimator,
  hidden: readonly Hidden[],
  isVetted: boolean,
) {
  const namesByTable = new Map(
    model.tables.map((table) => {
      const names = variableNames(table, model.groups);
      const unvetted = table.columns.flatMap(({ name, expression }) => (expression && !isVetted ? name : []));
      return [
        table.id,
        [...hiddenVariables(table, model.groups, hidden).map((variable) => names[variable]), ...unvetted],
      ];
    }),
  );
  return factors.filter(
    ({ table, columns }) =>
      !isTableHidden(table, hidden) && !namesByTable.get(table)?.some((name) => columns.includes(name)),
  );
}

export interface FactorTally {
  readonly uses: readonly FactorUse[];
  /** The multiplications that were done besides. */
  readonly work: number;
}

/** Returns a function that tells how the factors have been used from now on, so without the warm-up. */
export function factorTallyFromNow(estimator: Estimator): () => FactorTally {
  const [first, workAtFirst] = [estimator.factorUse(), estimator.work];
  return () => ({
    uses: estimator.factorUse().map((use, i) => {
      const [hits, queries, saved] = (['hits', 'queries', 'saved'] as const).map((key) => use[key] - first[i][key]);
      return { ...use, hits, queries, saved };
    }),
    work: estimator.work - workAtFirst,
  });
}

/** A table that is in several shards is listed for the first of them. */
export function factorRecords(
  shards: readonly { readonly estimator: Estimator; factorUse(): FactorTally }[],
  hidden: readonly Hidden[],
  isVetted: boolean,
): FactorRecord[] {
  const tallies = shards.map((shard) => shard.factorUse());
  const withoutFactors = tallies.reduce(
    (sum, { uses, work }) => uses.reduce((all, use) => all + use.saved, sum + work),
    0,
  );
  const listed = new Set<number>();
  return tallies.flatMap(({ uses }, i) => {
    const factors = uses
      .filter(({ table, bytes }) => bytes > 0 && !listed.has(table))
      .map((use) => ({ ...use, workSaved: withoutFactors > 0 ? use.saved / withoutFactors : 0 }));
    for (const { table } of factors) listed.add(table);
    return withoutHidden(factors, shards[i].estimator, hidden, isVetted);
  });
}
