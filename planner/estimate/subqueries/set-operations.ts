/* What comes out of a UNION, INTERSECT, EXCEPT or join for each key. Given the key, its arms are taken to be independent. */

import type { Workspace } from '../../inference/memory/workspace.js';
import type { SetOperation } from '../../model/query.js';

/** By profile: a key's expected rows, and its chance of having any. The last cell is for NULL. */
export interface KeyRows {
  readonly rows: Float64Array;
  readonly chances: Float64Array;
}

/** They lie in the workspace, for its kernels. */
export function noKeyRows(space: Workspace, profiles: number): KeyRows {
  return { rows: space.view(space.blank(profiles + 1)), chances: space.view(space.blank(profiles + 1)) };
}

type Combine = (left: KeyRows, right: KeyRows, p: number) => void;

/** Each changes its left arm. */
const OPERATIONS: Record<SetOperation['operation'], Combine> = {
  join({ rows, chances }, right, p) {
    const canMatch = Number(p < rows.length - 1);
    rows[p] *= right.rows[p] * canMatch;
    chances[p] *= right.chances[p] * canMatch;
  },
  union({ rows, chances }, right, p) {
    rows[p] += right.rows[p];
    chances[p] += (1 - chances[p]) * right.chances[p];
  },
  intersect({ rows, chances }, right, p) {
    rows[p] = Math.min(rows[p] * right.chances[p], right.rows[p] * chances[p]);
    chances[p] *= right.chances[p];
  },
  except({ rows, chances }, right, p) {
    rows[p] *= 1 - right.chances[p];
    chances[p] *= 1 - right.chances[p];
  },
};

export function combineArms(
  space: Workspace,
  { operation, limit }: SetOperation,
  [first, ...others]: readonly KeyRows[],
): KeyRows {
  const all = noKeyRows(space, first.rows.length - 1);
  const { rows, chances } = all;
  rows.set(first.rows);
  chances.set(first.chances);
  const combine = OPERATIONS[operation];
  for (const arm of others) for (let p = 0; p < rows.length; p++) combine(all, arm, p);
  if (limit < Infinity) for (let p = 0; p < rows.length; p++) rows[p] = Math.min(rows[p], limit * chances[p]);
  return all;
}
