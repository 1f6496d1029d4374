import { STAR_FAN_OUTS, STAR_SCANS } from '../../model/key-sample.js';
import type { ScanColumn, Shape, WorkloadEntry } from '../../model/query.js';
import { isUnique, type Key, keyName, type Table } from '../../model/schema.js';

/** Reads the rows that join the sample so far. Every key here has one column. */
export interface Step {
  /** Left out where the rows are those of the sampled keys themselves. */
  readonly from?: Key;
  readonly to: Key;
  readonly depth: number;
}

const keyAt = ({ scans }: Shape, { scan, column }: ScanColumn): Key => ({
  table: scans[scan].table,
  columns: [column],
});

/** From the centre outward. There are none if the equalities close a cycle, as those of a composite key do. */
function stepsFrom(shape: Shape, centre: readonly ScanColumn[]): Step[] {
  const reached: { at: ScanColumn; by: readonly ScanColumn[]; step: Step }[] = centre.map((at) => ({
    at,
    by: centre,
    step: { to: keyAt(shape, at), depth: 0 },
  }));
  for (const { at, by, step } of reached) {
    for (const columns of shape.equalities) {
      const own = columns === by ? undefined : columns.find(({ scan }) => scan === at.scan);
      for (const next of own ? columns.filter((column) => column !== own) : []) {
        if (reached.some((one) => one.at.scan === next.scan)) return [];
        const from = keyAt(shape, own as ScanColumn);
        reached.push({ at: next, by: columns, step: { from, to: keyAt(shape, next), depth: step.depth + 1 } });
      }
    }
  }
  return reached.map(({ step }) => step);
}

/** The levels of a statement that have enough scans for a star, each with only its own equalities. */
function longLevels(shape: Shape): Shape[] {
  if (shape.scans.length < STAR_SCANS) return [];
  const { scans, equalities, levels = scans.map(() => 0) } = shape;
  const long = [...new Set(levels)].filter((level) => levels.filter((own) => own === level).length >= STAR_SCANS);
  return long.map((level) => ({
    scans,
    equalities: equalities.map((columns) => columns.filter(({ scan }) => levels[scan] === level)),
  }));
}

/** The paths that the workload's stars take from a group's keys, the nearest first. Most groups have none. */
export function sampleSteps(
  workload: readonly WorkloadEntry[],
  tables: readonly Table[],
  members: readonly Key[],
): Step[] {
  const tableOf = (key: Key) => tables.find(({ id }) => id === key.table);
  const isReadable = (key?: Key) => !key || !!tableOf(key)?.columns.some(({ id }) => id === key.columns[0]);
  const names = new Set(members.map(keyName));
  const fansOut = (key: Key) => names.has(keyName(key)) && !isUnique(tableOf(key) as Table, key);
  const steps = new Map<string, Step>();
  for (const shape of workload.flatMap((entry) => longLevels(entry.shape))) {
    // An answer uses one sample, that of the key at which the most scans meet.
    const most = Math.max(...shape.equalities.map(({ length }) => length));
    for (const centre of shape.equalities.filter(({ length }) => length === most)) {
      if (centre.filter((column) => fansOut(keyAt(shape, column))).length < STAR_FAN_OUTS) continue;
      for (const step of stepsFrom(shape, centre))
        if (isReadable(step.from) && isReadable(step.to))
          steps.set(`${step.depth} ${keyName(step.to)} ${step.from && keyName(step.from)}`, step);
    }
  }
  // The order does not depend on the workload's weights.
  return [...steps].sort(([a, x], [b, y]) => x.depth - y.depth || (a < b ? -1 : 1)).map(([, step]) => step);
}

/** The ids of the tables that the steps reach. */
export const sampledTables = (steps: readonly Step[]) => [...new Set(steps.map(({ to }) => to.table))];
