import { padded, SPARSE_HEADER } from '../kernels/vector-kernels.js';
import { addressOf, type Heap } from '../memory/heap.js';
import { MAX_OPERANDS, SIMD_WORK } from '../memory/workspace.js';
import type { StoredTable, TreeNode } from './junction-tree.js';

/** The filled cells of the joint table of two nodes. */
export interface Entries {
  readonly sources: Int32Array;
  readonly targets: Int32Array;
  readonly weights: Float64Array;
}

/** From this share of filled cells on, SIMD over all of them is quicker than visiting the filled ones. */
const DENSE = 1 / 3;

/** A counting sort. `starts` has the first place of each key, and the end of the last. */
export function sortedBy(keyOf: ArrayLike<number>, keys: number, items?: Int32Array) {
  const starts = new Int32Array(keys + 1);
  for (let i = 0; i < keyOf.length; i++) starts[keyOf[i] + 1]++;
  for (let key = 0; key < keys; key++) starts[key + 1] += starts[key];
  const next = starts.slice();
  const order = new Int32Array(keyOf.length);
  for (let i = 0; i < order.length; i++) {
    const item = items ? items[i] : i;
    order[next[keyOf[item]]++] = item;
  }
  return { order, starts };
}

function conditionals({ targets, weights }: Entries, states: number): Float64Array {
  const totals = new Float64Array(states);
  for (let i = 0; i < targets.length; i++) totals[targets[i]] += weights[i];
  const result = new Float64Array(weights.length);
  for (let i = 0; i < targets.length; i++) result[i] = weights[i] / totals[targets[i]];
  return result;
}

function picked<T extends Uint16Array | Int32Array | Float64Array>(
  into: T,
  from: ArrayLike<number>,
  order: Int32Array,
) {
  for (let i = 0; i < order.length; i++) into[i] = from[order[i]];
  return into;
}

/** Entries are grouped by their source's value, so that evidence against a value skips them all. */
function storeSparse(heap: Heap, source: TreeNode, target: TreeNode, entries: Entries): StoredTable {
  const { length } = entries.weights;
  const valueAt = new Int32Array(source.states);
  for (let value = 0; value < source.values; value++)
    valueAt.fill(value, source.starts[value], source.starts[value + 1]);
  const values = picked(new Int32Array(length), valueAt, entries.sources);
  const { order, starts } = sortedBy(values, source.values, sortedBy(entries.targets, target.states).order);

  const Index = Math.max(source.states, target.states) > 2 ** 16 ? Int32Array : Uint16Array;
  const indexes = (states: Int32Array) => addressOf(heap.share(picked(new Index(length), states, order)));
  const header = new Int32Array(SPARSE_HEADER.starts + starts.length);
  const probabilities = picked(new Float64Array(length), conditionals(entries, target.states), order);
  header[SPARSE_HEADER.entries] = addressOf(heap.share(probabilities));
  header[SPARSE_HEADER.targets] = indexes(entries.targets);
  header[SPARSE_HEADER.sources] = source.isPlain ? 0 : indexes(entries.sources);
  header[SPARSE_HEADER.indexBytes] = Index.BYTES_PER_ELEMENT;
  header.set(starts, SPARSE_HEADER.starts);
  return { form: 'sparse', at: addressOf(heap.share(header)), work: length };
}

/** Stores P(source | target) in the form that suits it. */
export function storeTable(heap: Heap, source: TreeNode, target: TreeNode, entries: Entries): StoredTable {
  const width = padded(target.states);
  const cells = source.states * width;
  if (!source.isPlain || source.states > MAX_OPERANDS || entries.weights.length < DENSE * cells)
    return storeSparse(heap, source, target, entries);
  const rows = new Float64Array(cells);
  conditionals(entries, target.states).forEach((probability, i) => {
    rows[entries.sources[i] * width + entries.targets[i]] = probability;
  });
  return { form: 'dense', at: addressOf(heap.share(rows)), work: SIMD_WORK * cells };
}
