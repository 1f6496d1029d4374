import { childrenOf, type Network, unionOf, type Variable } from './network.js';

/** A factor to precompute: the product of some variables' factors, with some of those variables summed out. */
export interface Materialization {
  readonly factors: readonly Variable[];
  /** In elimination order. */
  readonly summed: readonly Variable[];
}

export function scopeOf(network: Network, { factors, summed }: Materialization): Variable[] {
  const gone = new Set(summed);
  return unionOf(factors.map((factor) => network.factors[factor].scope)).filter((variable) => !gone.has(variable));
}

/**
 * Returns a function that finds the materialized factors that a query can use. One can stand in for its factors when the query needs
 * all of those, asks about none of the summed variables, and needs no other factor that mentions one.
 */
export function usableFinder<T extends Materialization>(
  network: Network,
  materialized: readonly T[],
): (asked: ReadonlySet<Variable>, needed: ReadonlySet<Variable>) => T[] {
  const children = childrenOf(network);
  const byLastSummed = network.sizes.map((): { item: T; outsiders: Variable[] }[] => []);
  for (const item of materialized) {
    const own = new Set(item.factors);
    const outsiders = unionOf([item.summed, ...item.summed.map((variable) => children[variable])]).filter(
      (factor) => !own.has(factor),
    );
    byLastSummed[item.summed.at(-1) ?? item.factors[0]].push({ item, outsiders });
  }

  return (asked, needed) => {
    const usable: T[] = [];
    for (const variable of needed) {
      for (const { item, outsiders } of byLastSummed[variable]) {
        const fits =
          item.factors.every((factor) => needed.has(factor)) &&
          !outsiders.some((factor) => needed.has(factor)) &&
          !item.summed.some((summed) => asked.has(summed));
        if (fits) usable.push(item);
      }
    }
    return usable;
  };
}

/** Takes each factor, in order, that shares none of the network's with one already taken. */
export function disjoint<T extends Materialization>(materialized: readonly T[]): T[] {
  const covered = new Set<Variable>();
  return materialized.filter(({ factors }) => {
    if (factors.some((factor) => covered.has(factor))) return false;
    for (const factor of factors) covered.add(factor);
    return true;
  });
}
