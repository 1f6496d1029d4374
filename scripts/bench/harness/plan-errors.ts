import type { PlanNode } from '../../../bridge/postgres/diagnostics/explain.js';
import { qError } from './q-error.js';

/** Whether the node reads all of its input before it gives a row. */
function isBlocking(node: PlanNode): boolean {
  const type = node['Node Type'];
  return type === 'Sort' || type === 'Hash' || node.Strategy === 'Hashed' || node.Strategy === 'Plain';
}

/**
 * The q-error of each join in a plan from EXPLAIN ANALYZE. It leaves out the joins that never ran, and those that a
 * Limit or a merge join above them may have cut short.
 */
export function joinErrors(node: PlanNode, mayBeCut = false): number[] {
  const stopsEarly = node['Node Type'] === 'Limit' || node['Node Type'] === 'Merge Join';
  const below = (node.Plans ?? []).flatMap((input) => joinErrors(input, stopsEarly || (mayBeCut && !isBlocking(node))));
  const isScored = 'Join Type' in node && !mayBeCut && node['Actual Loops'] !== 0;
  return isScored ? [qError(node['Plan Rows'], node['Actual Rows'] as number), ...below] : below;
}
