import { cellCount, type Variable } from './network.js';

/** Orders `variables` greedily, taking next the one whose elimination multiplies the smallest table. */
export function eliminationOrder(
  sizes: readonly number[],
  scopes: readonly (readonly Variable[])[],
  variables: Iterable<Variable>,
): Variable[] {
  const cliques = sizes.map((_, variable) => new Set([variable]));
  for (const scope of scopes) for (const a of scope) for (const b of scope) cliques[a].add(b);

  const left = new Set(variables);
  const order: Variable[] = [];
  while (left.size > 0) {
    const next = [...left].reduce((a, b) => (cellCount(sizes, cliques[b]) < cellCount(sizes, cliques[a]) ? b : a));
    cliques[next].delete(next);
    for (const a of cliques[next]) {
      cliques[a].delete(next);
      for (const b of cliques[next]) cliques[a].add(b);
    }
    left.delete(next);
    order.push(next);
  }
  return order;
}
