import type { Variable } from '../network/network.js';
import { dequeue, enqueue } from './priority-queue.js';

export const HEURISTICS = ['min-weight', 'weighted-min-fill', 'min-fill', 'min-neighbours', 'balanced'] as const;
export type Heuristic = (typeof HEURISTICS)[number];

export interface Ordering {
  readonly heuristic: Heuristic;
  readonly order: readonly Variable[];
  /** The cells of every table that the order multiplies. */
  readonly cost: number;
}

interface Vertex {
  readonly variable: Variable;
  readonly neighbours: Set<Vertex>;
  /** Of the tallest elimination tree that mentions it so far. */
  height: number;
  /** Its latest entry in the queue. */
  entry?: Entry;
}

interface Entry {
  readonly rank: number;
  readonly vertex: Vertex;
}

/** About what one heuristic costs for each variable, in multiplications. */
const SEARCH_COST = 200;

function fill({ neighbours }: Vertex, sizes?: readonly number[]): number {
  const list = [...neighbours];
  let total = 0;
  for (let i = 0; i < list.length; i++) {
    for (let j = 0; j < i; j++) {
      if (!list[i].neighbours.has(list[j])) total += sizes ? sizes[list[i].variable] * sizes[list[j].variable] : 1;
    }
  }
  return total;
}

function weight(vertex: Vertex, sizes: readonly number[]): number {
  let cells = 1;
  for (const { variable } of vertex.neighbours) cells *= sizes[variable];
  return cells;
}

const SCORES: Record<Heuristic, (vertex: Vertex, sizes: readonly number[]) => number> = {
  'min-neighbours': ({ neighbours }) => neighbours.size,
  'min-weight': (vertex, sizes) => Math.log(weight(vertex, sizes)),
  'min-fill': (vertex) => fill(vertex),
  'weighted-min-fill': fill,
  // Grant and Horsch: the height so far, plus the height that the fill edges foretell.
  balanced: (vertex) => 0.3 * vertex.height + (0.7 * (1 + Math.sqrt(1 + 8 * fill(vertex)))) / 2,
};

/** Orders `variables` greedily. Other variables in `scopes` are kept. Gives up once the cost passes `limit`. */
export function greedyOrder(
  heuristic: Heuristic,
  sizes: readonly number[],
  scopes: readonly (readonly Variable[])[],
  variables: readonly Variable[],
  limit = Infinity,
): Ordering {
  const vertices = new Map<Variable, Vertex>();
  function vertexOf(variable: Variable): Vertex {
    if (!vertices.has(variable))
      vertices.set(variable, { variable, neighbours: new Set(), height: 0, entry: undefined });
    return vertices.get(variable) as Vertex;
  }
  for (const scope of scopes) {
    const clique = scope.map(vertexOf);
    for (const a of clique) for (const b of clique) if (a !== b) a.neighbours.add(b);
  }

  const queue: Entry[] = [];
  function rank(vertex: Vertex): void {
    // Ties go to the smaller table.
    const tie = Math.min(1, Math.log(weight(vertex, sizes) * sizes[vertex.variable]) / 1e3) / 1e3;
    vertex.entry = { rank: SCORES[heuristic](vertex, sizes) + tie, vertex };
    enqueue(queue, vertex.entry);
  }
  for (const variable of variables) rank(vertexOf(variable));

  const countsFill = heuristic !== 'min-weight' && heuristic !== 'min-neighbours';
  const order: Variable[] = [];
  let cost = 0;
  for (let entry = dequeue(queue); entry && cost <= limit; entry = dequeue(queue)) {
    const { vertex } = entry;
    if (vertex.entry !== entry) continue;
    vertex.entry = undefined;
    order.push(vertex.variable);
    cost += weight(vertex, sizes) * sizes[vertex.variable];

    const changed = new Set(vertex.neighbours);
    for (const a of vertex.neighbours) {
      a.neighbours.delete(vertex);
      a.height = Math.max(a.height, vertex.height + 1);
      for (const b of vertex.neighbours) {
        if (a === b || a.neighbours.has(b)) continue;
        a.neighbours.add(b);
        b.neighbours.add(a);
        if (countsFill) for (const common of a.neighbours) if (b.neighbours.has(common)) changed.add(common);
      }
    }
    for (const other of changed) if (other.entry) rank(other);
  }
  return { heuristic, order, cost };
}

/** The cheapest order of any heuristic. Its cost passes `limit`, and it is unfinished, if none stays within that. */
export function bestOrder(
  sizes: readonly number[],
  scopes: readonly (readonly Variable[])[],
  variables: readonly Variable[],
  limit = Infinity,
): Ordering {
  let best = greedyOrder(HEURISTICS[0], sizes, scopes, variables, limit);
  for (const heuristic of HEURISTICS.slice(1)) {
    if (best.cost <= Math.min(limit, SEARCH_COST * variables.length)) break;
    const next = greedyOrder(heuristic, sizes, scopes, variables, Math.min(limit, best.cost));
    if (next.cost < best.cost) best = next;
  }
  return best;
}
