import type { Evidence, Variable } from '../network/network.js';
import type { NamedNetwork } from './bif.js';

export interface NamedQuery {
  /** For each variable: its state, its allowed states, or a weight for each state that has one. */
  readonly evidence?: Readonly<Record<string, string | readonly string[] | Readonly<Record<string, number>>>>;
  readonly free?: readonly string[];
}

/** Turns names into the arguments of `Engine.query`. Throws a RangeError that names an unknown variable or state. */
export function resolveQuery(network: NamedNetwork, query: NamedQuery): [evidence: Evidence, free: Variable[]] {
  function variableNamed(name: string): Variable {
    const variable = network.names.indexOf(name);
    if (variable < 0) throw new RangeError(`the network has no variable "${name}"`);
    return variable;
  }

  const evidence = new Map<Variable, number | Float64Array>();
  for (const [name, given] of Object.entries(query.evidence ?? {})) {
    const variable = variableNamed(name);
    const states = network.states[variable];
    const entries: [string, number][] =
      typeof given === 'string' || Array.isArray(given)
        ? [given].flat().map((state) => [state, 1])
        : Object.entries(given);
    const weights = new Float64Array(states.length);
    for (const [state, weight] of entries) {
      if (!states.includes(state))
        throw new RangeError(`variable "${name}" has no state "${state}"; it has ${states.join(', ')}`);
      weights[states.indexOf(state)] = weight;
    }
    evidence.set(variable, entries.length === 1 && entries[0][1] === 1 ? weights.indexOf(1) : weights);
  }
  return [evidence, (query.free ?? []).map(variableNamed)];
}
