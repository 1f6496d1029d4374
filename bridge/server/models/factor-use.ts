import type { Estimator } from '../../../planner/estimate/estimator.js';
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

/** Returns a function that tells how the factors have been used from now on, so without the warm-up. */
export function factorUseFromNow(
  estimator: Estimator,
  isVetted: boolean,
): (hidden: readonly Hidden[]) => FactorRecord[] {
  const [first, workAtFirst] = [estimator.factorUse(), estimator.work];
  return (hidden) => {
    const uses = estimator.factorUse().map((use, i) => {
      const [hits, queries, saved] = (['hits', 'queries', 'saved'] as const).map((key) => use[key] - first[i][key]);
      return { ...use, hits, queries, saved };
    });
    const withoutFactors = uses.reduce((sum, { saved }) => sum + saved, estimator.work - workAtFirst);
    const factors = uses
      .filter(({ bytes }) => bytes > 0)
      .map((use) => ({ ...use, workSaved: withoutFactors > 0 ? use.saved / withoutFactors : 0 }));
    return withoutHidden(factors, estimator, hidden, isVetted);
  };
}
