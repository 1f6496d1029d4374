/* What follows from the sizes of groups: the share that HAVING keeps, and the first rows of each partition. */

import type { Answer, GroupTest, ScanColumn } from '../../model/query.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { overBinomial } from './binomial.js';
import { type Groups, groupsOf, leadingColumns, type RowsOf } from './grouping.js';
import { havingChance } from './having.js';
import { asFunction, keysOn, memberRows, type Output, overKeys, partnersOf } from './key-rows.js';

/** Adds up what comes out for each group. */
type OverGroups = (output: Output) => number;

const COUNT: GroupTest = { aggregate: 'count', test: '>', value: 0 };

/** Where the groups are the values of a key, its profiles have their sizes. */
function byKey(
  model: JoinModel,
  level: Level,
  columns: readonly ScanColumn[],
  test: GroupTest,
): OverGroups | undefined {
  const [column, ...more] = leadingColumns(model, level, columns) ?? [];
  const keys = column && more.length === 0 ? keysOn(model, level, column) : [];
  if (keys.length === 0) return undefined;
  const choices = keys.map((key) => ({ key, partners: partnersOf(model, level, column.scan, key, test) }));
  const { key, partners } = choices.find((one) => one.partners.counted) ?? choices[0];
  const own = memberRows(model, level, column.scan, key);
  return (output) => overKeys(model, own, partners, output).total;
}

function bySketch({ groups, rows, ...found }: Groups): OverGroups {
  const tables = found.tables();
  if (tables.length > 1) return (output) => groups * asFunction(output)(rows / groups);
  const sizes = tables[0].sizes();
  const times = Math.max(1, rows / tables[0].rows);
  return (output) => {
    const f = asFunction(output);
    let sum = 0;
    const ofCount = (count: number) => (count > 0 ? f(count * times) : 0);
    for (let i = 0; i < sizes.length; i += 3) sum += sizes[i] * overBinomial(sizes[i + 1], sizes[i + 2], ofCount);
    return sum;
  };
}

export function havingShareFor(model: JoinModel, level: Level, groups: Groups | undefined): number | undefined {
  const { groupBy = [], having = [] } = level.query;
  const passes = groups && havingChance(level);
  if (!groups || !passes) return undefined;
  // Only a key's profiles tell the rows of a left join, or how many of them are distinct.
  const isPlain = !level.query.isLeft?.includes(true) && having.every(({ aggregate }) => aggregate !== 'distinct');
  const sum = byKey(model, level, groupBy, having[0]) ?? (isPlain ? bySketch(groups) : undefined);
  const share = sum && sum(passes) / sum(1);
  return share !== undefined && share >= 0 ? Math.min(1, share) : undefined;
}

export function windowFor(model: JoinModel, level: Level, rowsOf: RowsOf): Answer['window'] {
  const { window } = level.query;
  const groups = window && groupsOf(model, level, window.partitionBy, rowsOf);
  if (!window || !groups) return undefined;
  const sum = byKey(model, level, window.partitionBy, COUNT) ?? bySketch(groups);
  const first = sum(window.limit);
  // A partition that the profiles lack, such as that of NULL, has a row too.
  return { kept: Math.max(first, groups.groups), rows: groups.rows };
}
