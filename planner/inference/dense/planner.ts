import type { Stored, Task } from '../kernels/program.js';
import { disjoint, type Materialization, usableFinder } from '../network/materialization.js';
import { type Network, type Shape, unionOf, type Variable, variablesOf, withAncestors } from '../network/network.js';
import { bestOrder } from '../order/elimination-order.js';
import { schedule } from '../order/schedule.js';

export interface PlanOptions {
  /** Whether to leave out barren variables. On by default. */
  readonly prune?: boolean;
  /** Without pruning: sets of variables, each closed under parents. A query uses the first that holds its own. */
  readonly shrunk?: readonly (readonly Variable[])[];
  /** One elimination order for all queries. By default each shape gets its own. */
  readonly order?: readonly Variable[];
  /** How many other sets of materialized factors to try when compiling a shape. 12 by default. */
  readonly tries?: number;
}

export interface Materialized extends Materialization, Stored {
  /** What it took to compute. */
  readonly cost: number;
}

/** Where a network's tables lie in memory. */
export interface Tables {
  readonly factors: readonly Stored[];
  /** By variable: room for its evidence. */
  readonly slots: readonly Stored[];
  readonly materialized: readonly Materialized[];
}

/** Sums everything but the free variables out of the inputs. Returns nothing if that would pass `limit`. */
export function taskFor(
  sizes: readonly number[],
  inputs: readonly Stored[],
  shape: Omit<Shape, 'bound'>,
  limit: number,
  fixedOrder?: readonly Variable[],
): Task | undefined {
  const { free } = shape;
  const observed = new Set(shape.observed);
  const scopes = inputs.map(({ scope }) => scope.filter((variable) => !observed.has(variable)));
  const isSummed = (variable: Variable) => !free.includes(variable);
  // An order's cost overstates its work, but seldom tenfold.
  const { order, cost } = fixedOrder
    ? { order: fixedOrder.filter(isSummed), cost: 0 }
    : bestOrder(sizes, scopes, unionOf(scopes).filter(isSummed), 10 * limit);
  const steps = cost <= 10 * limit ? schedule(sizes, scopes, order, free) : undefined;
  return steps && steps.work <= limit ? { inputs, observed, free, schedule: steps } : undefined;
}

/** A kernel call costs about this many multiplications before it does any. */
export const CALL_COST = 60;
/** A shape that costs less than this takes the first set of materialized factors. */
const WORTH_SEARCH = 4000;

export function createPlanner(
  network: Network,
  tables: Tables,
  { prune = true, shrunk = [], order, tries = 12 }: PlanOptions,
): (shape: Shape, limit: number) => Task | undefined {
  const findUsable = usableFinder(network, tables.materialized);
  const lattice = [...shrunk, network.sizes.keys()].map((variables) => withAncestors(network, variables));
  const costOf = (task?: Task) =>
    task ? task.schedule.work + CALL_COST * task.schedule.contractions.length : Infinity;

  return (shape, limit) => {
    const asked = variablesOf(shape);
    const needed = prune
      ? withAncestors(network, asked)
      : (lattice.find((variables) => asked.every((variable) => variables.has(variable))) as Set<Variable>);

    function using(materialized: readonly Materialized[], most: number): Task | undefined {
      const covered = new Set(materialized.flatMap(({ factors }) => factors));
      const plain = [...needed]
        .filter((variable) => !covered.has(variable))
        .map((variable) => tables.factors[variable]);
      const evidence = shape.bound.map((variable) => tables.slots[variable]);
      return taskFor(network.sizes, [...materialized, ...plain, ...evidence], shape, most, order);
    }

    let usable = findUsable(new Set(asked), needed).sort((a, b) => b.cost - a.cost);
    let best = using(disjoint(usable), limit);
    if (usable.length === 0) return best;
    function improvesWith(materialized: readonly Materialized[]): boolean {
      const task = using(disjoint(materialized), Math.min(limit, costOf(best)));
      const isBetter = costOf(task) < costOf(best);
      if (isBetter) best = task;
      return isBetter;
    }

    // A factor can force a worse order than the shape would have had, or shut out better factors that overlap it.
    const tried = new Set<Materialized>();
    while (!order && tried.size < tries && costOf(best) > WORTH_SEARCH) {
      const suspect = disjoint(usable).find((factor) => !tried.has(factor));
      if (!suspect) break;
      tried.add(suspect);
      const others = usable.filter((factor) => factor !== suspect);
      if (improvesWith(others)) usable = others;
    }
    improvesWith([]);
    return best;
  };
}
