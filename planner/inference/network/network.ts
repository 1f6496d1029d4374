/** A variable is its index in the network. */
export type Variable = number;

/** A table over `scope`, last variable fastest. */
export interface Factor {
  readonly scope: readonly Variable[];
  readonly values: Float64Array;
}

export interface Network {
  /** The number of states of each variable. */
  readonly sizes: readonly number[];
  /** `factors[v]` is P(v | its parents), with `v` last in its scope. Each row sums to 1. */
  readonly factors: readonly Factor[];
}

/** Which variables a query touches. It repeats while the evidence itself changes. */
export interface Shape {
  /** With a weight for each state. */
  readonly bound: readonly Variable[];
  /** Known to be in one state. */
  readonly observed?: readonly Variable[];
  readonly free: readonly Variable[];
}

/** For some variables: the one state observed, or a weight for each state. */
export type Evidence = ReadonlyMap<Variable, number | ArrayLike<number>>;

export const CELL_BYTES = Float64Array.BYTES_PER_ELEMENT;

export function cellCount(sizes: readonly number[], scope: Iterable<Variable>): number {
  let cells = 1;
  for (const variable of scope) cells *= sizes[variable];
  return cells;
}

export function unionOf(scopes: readonly (readonly Variable[])[]): Variable[] {
  const union = new Set<Variable>();
  for (const scope of scopes) for (const variable of scope) union.add(variable);
  return [...union];
}

export function variablesOf({ bound, observed = [], free }: Shape): Variable[] {
  return [...bound, ...observed, ...free];
}

/** The variables and their ancestors. Every other variable is barren: it sums to 1 and can be left out. */
export function withAncestors(network: Network, variables: Iterable<Variable>): Set<Variable> {
  const found = new Set(variables);
  for (const variable of found) for (const parent of network.factors[variable].scope) found.add(parent);
  return found;
}

export function childrenOf({ factors }: Network): Variable[][] {
  const children = factors.map((): Variable[] => []);
  factors.forEach(({ scope }, child) => {
    for (const parent of scope.slice(0, -1)) children[parent].push(child);
  });
  return children;
}

/** Parents first. Variables on a cycle, and those below it, are left out. */
export function topologicalOrder(network: Network): Variable[] {
  const children = childrenOf(network);
  const waiting = network.factors.map(({ scope }) => scope.length - 1);
  const order = [...waiting.keys()].filter((variable) => waiting[variable] === 0);
  for (const variable of order) for (const child of children[variable]) if (--waiting[child] === 0) order.push(child);
  return order;
}

export function checkNetwork(network: Network): void {
  const { sizes, factors } = network;
  if (sizes.length !== factors.length) throw new RangeError(`${sizes.length} variables have ${factors.length} factors`);
  factors.forEach(({ scope, values }, variable) => {
    const fits = scope.at(-1) === variable && new Set(scope).size === scope.length && values.length > 0;
    if (!fits || values.length !== cellCount(sizes, scope)) {
      throw new RangeError(`factor ${variable} must list its parents and then ${variable}, with a value for each cell`);
    }
  });
  if (topologicalOrder(network).length < sizes.length) throw new RangeError('the network has a cycle');
}
