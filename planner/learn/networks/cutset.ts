import { halve, rowsWhere } from '../columns/row-sets.js';
import type { Observed, Partition } from './observed.js';

/** A leaf's split is chosen on this many of its rows. */
const SAMPLE = 512;

/** The states of some rows, centred and scaled to length 1; all zero where they do not vary. */
function standardized({ states }: Observed, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length).map((_, i) => states[rows[i]]);
  const mean = values.reduce((a, b) => a + b) / values.length;
  const length = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0));
  return values.map((value) => (length > 0 ? (value - mean) / length : 0));
}

function correlation(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Cuts at its mean the variable that correlates most with the others. Bins are in order, so their numbers serve. */
function split(variables: readonly Observed[], rows: Int32Array): Int32Array[] {
  const step = Math.ceil(rows.length / SAMPLE);
  const sample = new Int32Array(Math.ceil(rows.length / step)).map((_, i) => rows[i * step]);
  const columns = variables.map((variable) => standardized(variable, sample));
  const scores = columns.map((a) => columns.reduce((sum, b) => sum + correlation(a, b) ** 2, 0));
  const { states } = variables[scores.indexOf(Math.max(...scores))];
  const mean = sample.reduce((sum, row) => sum + states[row], 0) / sample.length;
  return halve(rows, states, mean).filter(({ length }) => length > 0);
}

/** The leaves of a cutset network's decision tree (Rahman et al.), splitting the largest leaf first. */
export function cutset(variables: readonly Observed[], leaves: number): Partition {
  const rows = variables[0].states.length;
  const open: Int32Array[] = [rowsWhere(rows)];
  const closed: Int32Array[] = [];
  while (open.length > 0 && open.length + closed.length < leaves) {
    const halves = split(variables, open.sort((a, b) => a.length - b.length).pop() as Int32Array);
    (halves.length > 1 ? open : closed).push(...halves);
  }
  const states = new Uint16Array(rows);
  [...open, ...closed].forEach((leaf, component) => {
    for (const row of leaf) states[row] = component;
  });
  return { size: open.length + closed.length, states };
}
