/* What `status`, the dashboard and the demo say of the materialized factors. */

import type { Status } from '../postgres/diagnostics/status.js';
import { kilobytes, percent } from './units.js';

const SHOWN_FACTORS = 10;

export function describeFactors({ factors, factorBytes, workSaved }: Status): string {
  if (factors.length === 0) return 'No factors are materialized.';
  const size = factorBytes < 1e6 ? `${kilobytes(factorBytes)} kB` : `${(factorBytes / 1e6).toFixed(1)} MB`;
  const subject = factors.length === 1 ? '1 materialized factor takes' : `${factors.length} materialized factors take`;
  const effect =
    workSaved === null
      ? 'No statement has needed inference since the model was loaded.'
      : `Since the model was loaded, ${percent(workSaved)} of the work of inference has been saved.`;
  return `${subject} ${size}. ${effect}`;
}

/** The factors that have saved the most. */
export function factorTable({ factors }: Status): { head: string[]; rows: (string | number)[][] } {
  const rows = factors
    .toSorted((a, b) => b.workSaved - a.workSaved)
    .slice(0, SHOWN_FACTORS)
    .map(({ table, kind, columns, bytes, hitRate, workSaved }) => [
      `${table}: ${kind}${columns.length > 0 ? ` (${columns.join(', ')})` : ''}`,
      kilobytes(bytes),
      percent(hitRate),
      percent(workSaved),
    ]);
  return { head: ['most useful factors', 'kB', 'hit rate', 'work saved'], rows };
}
