import type { WorkloadEntry } from '../../planner/estimate/query.js';
import { keyJoins } from '../../planner/estimate/workload.js';
import { keyName, type Table } from '../../planner/learn/schema.js';
import type { Inputs } from './inputs.js';

/** A table is stale once this share of its rows has been written. */
const WRITTEN = 0.1;

export function columnSignature(table: Table): string {
  return JSON.stringify([table.columns.map(({ id, type, expression }) => [id, type, expression?.sql]), table.edges]);
}

function filtersAndJoins(workload: readonly WorkloadEntry[]): string[] {
  return [
    ...workload.flatMap(({ shape }) =>
      shape.scans.flatMap(({ table, filters }) => filters.map(({ column }) => `${table}.${column}`)),
    ),
    ...keyJoins(workload).map(({ left, right }) => [keyName(left), keyName(right)].sort().join('=')),
  ];
}

/** Why the newest model no longer fits the workload or the data, if so. */
export function whyStale({ tables, workload, previous }: Inputs): string | undefined {
  for (const table of tables) {
    const then = previous.tables.find(({ id }) => id === table.id);
    if (!then) return `table ${table.name} is new to the workload`;
    if (then.columns !== columnSignature(table)) return `the columns, expressions or edges of ${table.name} changed`;
    // A counter that fell was reset, and counts from then.
    const writes = table.writes >= then.writes ? table.writes - then.writes : table.writes;
    if (writes > WRITTEN * then.rows) return `the data in ${table.name} changed`;
  }
  const known = new Set(filtersAndJoins(previous.workload));
  return filtersAndJoins(workload).every((name) => known.has(name))
    ? undefined
    : 'the workload has a new filter or join';
}
