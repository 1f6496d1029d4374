import type { Family } from '../../inference/network/families.js';
import { seededRandom } from '../../inference/network/random.js';
import { sumOf } from '../../inference/network/sum.js';
import type { Bins, LearnedColumn } from '../../model/columns.js';
import type { LearnedTable } from '../../model/table.js';
import { rowsWhere } from '../columns/row-sets.js';
import { MAX_FACTOR_CELLS } from './chow-liu.js';
import { cutset } from './cutset.js';
import { drawPartition, refine } from './expectation.js';
import { countPartition, familiesOf, type Mixture } from './mixture.js';
import { type Observed, type Partition, pickRows } from './observed.js';

const SETTLING_ROWS = 20_000;
const SETTLING_ROUNDS = 2;

/** For each bin: its middle rank among the column's rows, with NULL after them all. */
function middleRanks({ cellRows, cellBin, binRows }: Bins): Float64Array {
  const sums = new Float64Array(binRows.length);
  const total = sumOf(cellRows);
  let below = 0;
  cellRows.forEach((rows, cell) => {
    sums[cellBin[cell]] += (rows * (below + rows / 2)) / total;
    below += rows;
  });
  return sums.map((sum, bin) => (bin === sums.length - 1 ? 2 : sum / binRows[bin]));
}

/** A column's rows in the earlier bins of the nearest rank. A time column has moved on, but its order means the same. */
function inEarlierBins({ states }: Observed, now: Bins, then: Bins): Observed {
  const earlier = middleRanks(then);
  const nearest = middleRanks(now).map((rank) =>
    earlier.reduce((best, other, bin) => (Math.abs(other - rank) < Math.abs(earlier[best] - rank) ? bin : best), 0),
  );
  return { size: earlier.length, states: states.map((state) => nearest[state]) };
}

/** Each component's counts of each column on its own. Key classes are made afresh, so the old ones say nothing. */
function columnMarginals({ families, columns }: LearnedTable): Mixture {
  const { size: components, counts: own } = families[families.length - 1];
  const sizes = columns.map((_, variable) => families[variable].size);
  const starts = sizes.reduce((all, size, i) => all.concat(all[i] + size * components), [components]);
  const counts = new Float32Array(starts[sizes.length]);
  counts.set(own);
  sizes.forEach((size, variable) => {
    families[variable].counts.forEach((count, cell) => {
      counts[starts[variable] + (cell % size) * components + (Math.floor(cell / size) % components)] += count;
    });
  });
  return { components, sizes, parents: sizes.map(() => []), starts, counts };
}

/** The variable whose states the components were, if they were any's. */
export function conditioningKey({ families, columns, keys }: LearnedTable): number | undefined {
  const { size: components } = families[families.length - 1];
  return keys
    .map((_, key) => columns.length + key)
    .find((variable) => {
      const { size, counts } = families[variable];
      return (
        size === components &&
        counts.every((count, cell) => count === 0 || cell % size === Math.floor(cell / size) % size)
      );
    });
}

function partitionLike(
  previous: LearnedTable,
  columns: readonly LearnedColumn[],
  variables: readonly Observed[],
  parents: Mixture['parents'],
): Partition {
  const rows = variables[0].states.length;
  if (previous.families.length === variables.length) return { size: 1, states: new Uint16Array(rows) };
  const key = conditioningKey(previous);
  if (key !== undefined) return variables[key];

  const random = seededRandom(1);
  const some = pickRows(
    variables,
    rowsWhere(rows, () => random() < SETTLING_ROWS / rows),
  );
  const earlier = columns.map(({ bins }, i) => inEarlierBins(some[i], bins, previous.columns[i].bins));
  const marginals = columnMarginals(previous);
  const start = earlier.length > 0 ? drawPartition(marginals, earlier, random) : cutset(some, marginals.components);
  let mixture = countPartition(some, start, parents);
  for (let round = 0; round < SETTLING_ROUNDS; round++) mixture = refine(mixture, some);
  return drawPartition(mixture, variables, random);
}

/**
 * Counts today's rows into an earlier network's structure, as BayesCard does for updates (Wu et al.). Returns nothing
 * if that structure no longer fits.
 */
export function recount(
  previous: LearnedTable,
  columns: readonly LearnedColumn[],
  variables: readonly Observed[],
): Family[] | undefined {
  if (previous.families.length === 0 || previous.columns.length + previous.keys.length !== variables.length)
    return undefined;
  const parents = variables.map((_, variable) =>
    previous.families[variable].parents.filter((parent) => parent < variables.length),
  );
  const partition = partitionLike(previous, columns, variables, parents);
  const cells = (variable: number) =>
    parents[variable].reduce(
      (product, parent) => product * variables[parent].size,
      partition.size * variables[variable].size,
    );
  if (
    variables.some(
      (_, variable) => cells(variable) > 2 * Math.max(MAX_FACTOR_CELLS, previous.families[variable].counts.length),
    )
  )
    return undefined;
  return familiesOf(countPartition(variables, partition, parents));
}
