import { withDatabase } from '../../postgres/connect/connection.js';
import { type Exclusion, exclude, include, isLost, readExclusions } from '../../postgres/store/exclusions.js';
import { required } from '../process/environment.js';
import { printable } from '../process/table.js';

export interface ExcludeOptions {
  readonly table?: string;
  readonly column?: string;
  readonly statement?: string;
  readonly reason?: string;
  readonly undo?: boolean;
  readonly json?: boolean;
}

export function describeExclusion(exclusion: Exclusion): string {
  const { tableName, columnName, queryId, reason, byGuard } = exclusion;
  const what =
    queryId !== null
      ? `statement ${queryId}`
      : columnName === null
        ? `table ${tableName}`
        : `column ${columnName} of ${tableName}`;
  const remark = byGuard ? ', by the guard' : isLost(exclusion) ? ', which is gone, so the whole table is' : '';
  return printable(`${what}${remark}${reason ? `: ${reason}` : ''}`);
}

/** Makes the change that the options name, if any, and lists the exclusions. */
export function excludeCommand({
  table,
  column,
  statement: queryId,
  reason,
  undo,
  json,
}: ExcludeOptions): Promise<void> {
  return withDatabase(required('DATABASE_URL'), 'pg-bayes', async (client) => {
    const what = { table, column, queryId };
    if (undo && !(await include(client, what)))
      throw new Error('there is no such exclusion. Run pg-bayes exclude to list them.');
    if (!undo && (table ?? queryId) !== undefined) await exclude(client, what, reason);
    const all = await readExclusions(client);
    console.log(json ? JSON.stringify(all) : all.map(describeExclusion).join('\n') || 'Nothing is excluded.');
  });
}
