import { cellCount, type Variable } from '../network/network.js';

/** Multiplies two tables and sums away what `scope` lacks. Tables are numbered: the inputs, then each result. */
export interface Contraction {
  readonly a: number;
  readonly b: number | undefined;
  readonly scope: readonly Variable[];
}

/** Variable elimination as contractions of two tables at a time. The last gives the answer. */
export interface Schedule {
  readonly contractions: readonly Contraction[];
  /** Multiplications. */
  readonly work: number;
}

/** The search for the cheapest pair looks at only this many of the smallest tables. */
const PAIR_SEARCH = 8;

/** The places in `tables`, which has the smallest last, of the two whose product has the fewest cells. */
function cheapestPair(
  tables: readonly number[],
  sizes: readonly number[],
  scopes: readonly (readonly Variable[])[],
  cells: readonly number[],
): [number, number] {
  const last = tables.length - 1;
  let [first, second, least] = [last - 1, last, Infinity];
  for (let i = last - 1; i >= Math.max(0, tables.length - PAIR_SEARCH); i--) {
    for (let j = last; j > i; j--) {
      let product = cells[tables[i]];
      for (const variable of scopes[tables[j]]) if (!scopes[tables[i]].includes(variable)) product *= sizes[variable];
      if (product < least) [first, second, least] = [i, j, product];
    }
  }
  return [first, second];
}

export function schedule(
  sizes: readonly number[],
  inputs: readonly (readonly Variable[])[],
  order: readonly Variable[],
  free: readonly Variable[],
): Schedule {
  const scopes: (readonly Variable[])[] = [];
  const cells: number[] = [];
  const live = new Set<number>();
  const holders = new Map<Variable, Set<number>>();
  const contractions: Contraction[] = [];
  let work = 0;

  function add(scope: readonly Variable[]): number {
    const table = scopes.push(scope) - 1;
    cells.push(cellCount(sizes, scope));
    live.add(table);
    for (const variable of scope) holders.set(variable, (holders.get(variable) ?? new Set()).add(table));
    return table;
  }

  function contract(a: number, b?: number): number {
    const joined =
      b === undefined ? scopes[a] : [...scopes[a], ...scopes[b].filter((variable) => !scopes[a].includes(variable))];
    for (const table of b === undefined ? [a] : [a, b]) {
      live.delete(table);
      for (const variable of scopes[table]) holders.get(variable)?.delete(table);
    }
    const scope = joined.filter((variable) => holders.get(variable)?.size || free.includes(variable));
    contractions.push({ a, b, scope });
    work += cellCount(sizes, joined);
    return add(scope);
  }

  function multiplyAll(tables: number[]): void {
    while (tables.length > 1) {
      tables.sort((a, b) => cells[b] - cells[a]);
      const [first, second] = cheapestPair(tables, sizes, scopes, cells);
      tables[first] = contract(tables[first], tables[second]);
      tables.splice(second, 1);
    }
  }

  inputs.forEach(add);
  for (const variable of order) {
    const tables = [...(holders.get(variable) ?? [])];
    if (tables.length === 1) contract(tables[0]);
    else multiplyAll(tables);
  }
  multiplyAll([...live]);
  if (contractions.length === 0 && inputs.length > 0) contract(0);
  return { contractions, work };
}
