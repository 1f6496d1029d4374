/* Brings a table's model up to date without its old rows. */

import type { LearnedColumn } from '../../model/columns.js';
import { type Column, comparedIn, type Source, type Table } from '../../model/schema.js';
import type { LearnedKey, LearnedTable } from '../../model/table.js';
import { functionalDependencies } from '../columns/dependencies.js';
import { filledPairs } from '../columns/empty-cells.js';
import type { LearnedGroup } from '../keys/learn-group.js';
import type { Observed } from '../networks/observed.js';
import { readTable } from '../read-table.js';
import { foldBins } from './fold-bins.js';
import { asMixture, foldNetwork } from './fold-network.js';

/** Whether its network counts every row that is not kept whole, and no column needs more than the new rows. */
export const canFold = ({ families, rowWeight = 1, columns }: LearnedTable) =>
  families.length > 0 && rowWeight === 1 && columns.every((column) => !column.items && !comparedIn(column)?.via);

/** The class of NULL comes after the group's new classes. */
function followedKey(key: LearnedKey, folded: LearnedGroup | undefined): LearnedKey {
  if (!folded) return key;
  const { earlierClasses, group } = folded;
  const whole = key.whole.map((own) => (own === earlierClasses ? group.classes : own));
  return { ...key, whole, listed: group.isListed ? key.listed : null };
}

/** The cells that are still empty, by their new numbers. */
function stillEmpty(
  { columns }: LearnedTable,
  variable: number,
  variables: readonly Observed[],
): LearnedColumn['emptyWith'] {
  const grown = (one: number, bin: number) =>
    bin === columns[one].bins.binRows.length - 1 ? variables[one].size - 1 : bin;
  return columns[variable].emptyWith?.map(({ variable: other, cells }) => {
    const [before, { size }] = [columns[other].bins.binRows.length, variables[other]];
    const isFilled = filledPairs(variables[variable], variables[other]);
    const moved = cells.map((cell) => grown(variable, Math.floor(cell / before)) * size + grown(other, cell % before));
    return { variable: other, cells: moved.filter((cell) => !isFilled[cell]) };
  });
}

/** For a table that has not changed. `groups` has those of its groups that have been folded, each in its place. */
export function followGroups(previous: LearnedTable, groups: readonly (LearnedGroup | undefined)[]): LearnedTable {
  const { columns, families } = previous;
  const folded = previous.keys.map(({ group }) => groups[group]);
  const variables = families.slice(0, columns.length + folded.length).map(({ size }, variable) => ({
    size: (folded[variable - columns.length]?.group.classes ?? size - 1) + 1,
    states: new Uint16Array(0),
  }));
  const keys = previous.keys.map((key, i) => followedKey(key, folded[i]));
  return { ...previous, keys, families: foldNetwork(previous, variables) };
}

/** The source gives only the table's new rows, and each of its groups has been folded. */
export async function foldTable(
  source: Source,
  table: Table,
  groups: readonly (LearnedGroup | undefined)[],
  previous: LearnedTable,
): Promise<LearnedTable> {
  const asked = previous.columns.map(({ id }) => table.columns.find((column) => column.id === id) as Column);
  const data = await readTable(source, { ...table, columns: asked }, groups);
  const binned = previous.columns.map((column, i) => foldBins(column, data.columns[i]));
  const variables = [
    ...binned.map(({ column, states }) => ({ size: column.bins.binRows.length, states })),
    ...data.keys.map(({ learned, classes }) => ({ size: learned.group.classes + 1, states: classes })),
  ];
  const dependencies = functionalDependencies(data.columns);
  return {
    ...previous,
    schema: table.schema,
    name: table.name,
    filenodes: table.filenodes,
    networkRows: previous.networkRows + data.rows,
    columns: binned.map(({ column }, i) => ({
      ...column,
      ...asked[i],
      determines: column.determines.filter((other) => dependencies[i].includes(other)),
      emptyWith: stillEmpty(previous, i, variables),
    })),
    keys: data.keys.map(({ learned }, i) => followedKey(previous.keys[i], learned)),
    // A component would carry what a forbidden edge must not.
    families: foldNetwork(table.edges?.some(({ required }) => !required) ? previous : asMixture(previous), variables),
  };
}
