import type { Variable } from '../inference/network/network.js';
import { bytesOf, rowsOf } from '../inference/sparse/cumulative.js';
import { type JunctionTree, NO_VARIABLE } from '../inference/sparse/junction-tree.js';
import {
  answers,
  type CumulativeFactor,
  covers,
  type Plan,
  type Product,
  plainPlan,
  plainProduct,
  planWith,
} from '../inference/sparse/plan.js';
import type { Candidate } from './budget.js';

/** A query of one network, without its evidence. */
export interface AskedShape {
  readonly variables: readonly Variable[];
  readonly free: Variable;
  weight: number;
}

interface Planned extends AskedShape {
  readonly plain: Plan;
  readonly products: ReadonlyMap<number, Product>;
  /** With the factors chosen so far. */
  work: number;
}

const MAX_SHAPES = 400;
/** A factor is charged a byte for this much work to compute it, which bounds the time that a model takes to load. */
const WORK_PER_BYTE = 48;

function productsOf(product: Product): Product[] {
  return [product, ...product.messages.flatMap(({ source }) => productsOf(source))];
}

/** The variables behind each of the messages to a node, behind each two, and behind all. */
function variableSets({ messages }: Product, isOrdered: (variable: Variable) => boolean): Variable[][] {
  const sets = messages.map(({ variables }) => variables).filter((variables) => variables.every(isOrdered));
  const pairs = sets.flatMap((a, i) => sets.slice(0, i).map((b) => [...a, ...b]));
  return [...sets, ...pairs, sets.flat()].map((set) => set.toSorted((a, b) => a - b));
}

function factorsFor(
  tree: JunctionTree,
  shape: Planned,
  isOrdered: (variable: Variable) => boolean,
): CumulativeFactor[] {
  const factor = (node: number, isByValue: boolean, variables: readonly Variable[]) => ({
    node,
    isByValue,
    variables,
    at: 0,
    account: 0,
  });
  const found = [...shape.products.values()].flatMap((product) =>
    variableSets(product, isOrdered).map((variables) => factor(product.place, false, variables)),
  );
  // With no free variable, the one with the most values makes the rows, so that there are few.
  const sizeOf = (variable: Variable) => tree.nodes[tree.homes[variable]].values;
  const [own] = shape.free === NO_VARIABLE ? shape.variables.toSorted((a, b) => sizeOf(b) - sizeOf(a)) : [shape.free];
  const others = shape.variables.filter((variable) => variable !== own);
  if (others.every(isOrdered)) found.push(factor(tree.homes[own], true, others));
  return found.filter(({ variables }) => variables.length > 0);
}

function canUse(tree: JunctionTree, factor: CumulativeFactor, { variables, free, products }: Planned): boolean {
  if (factor.isByValue) return answers(tree, factor, variables, free);
  return products.get(factor.node)?.messages.some((message) => covers(factor, message.variables)) ?? false;
}

/**
 * The cumulative factors that the shapes could use, over variables whose evidence is mostly an interval. One that is
 * chosen joins `chosen`, which is by node.
 */
export function cumulativeCandidates(
  tree: JunctionTree,
  asked: readonly AskedShape[],
  isOrdered: (variable: Variable) => boolean,
  chosen: CumulativeFactor[][],
): Candidate[] {
  const heaviest = asked.toSorted((a, b) => b.weight - a.weight).slice(0, MAX_SHAPES);
  const shapes = heaviest.map((shape): Planned => {
    const plain = plainPlan(tree, shape.variables, shape.free);
    return {
      ...shape,
      plain,
      products: new Map(productsOf(plain.root).map((one) => [one.place, one])),
      work: plain.work,
    };
  });
  const workOf = ({ plain, variables, free }: Planned) => planWith(tree, chosen, plain, variables, free).work;
  const all = shapes.flatMap((shape) => factorsFor(tree, shape, isOrdered));
  const distinct = new Map(all.map((factor) => [`${factor.node} ${factor.isByValue} ${factor.variables}`, factor]));

  return [...distinct.values()].map((factor) => {
    const bytes = bytesOf(tree, factor);
    const computing = (rowsOf(tree, factor) * plainProduct(tree, factor.node, factor.variables).work) / 4;
    let users: Planned[] | undefined;
    return {
      bytes,
      price: Math.max(bytes, computing / WORK_PER_BYTE),
      benefit() {
        users ??= shapes.filter((shape) => canUse(tree, factor, shape));
        chosen[factor.node].push(factor);
        const saved = users.reduce((sum, shape) => sum + shape.weight * Math.max(0, shape.work - workOf(shape)), 0);
        chosen[factor.node].pop();
        return saved;
      },
      choose() {
        chosen[factor.node].push(factor);
        for (const shape of users ?? []) shape.work = workOf(shape);
      },
    };
  });
}
