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
  /** `factors[v]` is P(v | its parents), with `v` last in its scope. */
  readonly factors: readonly Factor[];
}

/** Which variables a query touches. It repeats while the evidence itself changes. */
export interface Shape {
  readonly bound: readonly Variable[];
  readonly free: readonly Variable[];
}

/** A weight for each state of some variables: 0 or 1 for hard evidence, anything between for soft. */
export type Evidence = ReadonlyMap<Variable, ArrayLike<number>>;

export function cellCount(sizes: readonly number[], scope: Iterable<Variable>): number {
  let cells = 1;
  for (const variable of scope) cells *= sizes[variable];
  return cells;
}

export function unionOf(scopes: readonly (readonly Variable[])[]): Variable[] {
  return [...new Set(scopes.flat())];
}
