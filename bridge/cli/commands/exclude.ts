import { type Client, withDatabase } from '../../postgres/connect/connection.js';
import { readDecisions, setPin } from '../../postgres/store/decisions.js';
import {
  type Excluded,
  type Exclusion,
  excludeStatement,
  excludeTable,
  includeStatement,
  includeTable,
  isLost,
  readLeftToStock,
} from '../../postgres/store/exclusions.js';
import { required } from '../process/environment.js';
import { printable } from '../process/table.js';

export interface ExcludeOptions {
  readonly table?: string;
  readonly column?: string;
  readonly statement?: string;
  readonly schema?: string;
  readonly reason?: string;
  readonly undo?: boolean;
  readonly json?: boolean;
}

function remarkOn(exclusion: Exclusion): string {
  if (exclusion.byGuard) return ', by the guard';
  if (exclusion.isDropped) return ', which was dropped';
  return isLost(exclusion) ? ', which is gone, so the whole table is' : '';
}

export function describeExclusion(exclusion: Exclusion): string {
  const { tableName, columnName, queryId, schemas, reason } = exclusion;
  const relation = columnName === null ? `table ${tableName}` : `column ${columnName} of ${tableName}`;
  const what = queryId === null ? relation : `statement ${queryId}`;
  const where = schemas ? ` (in schema ${schemas.join(', ')})` : '';
  return printable(`${what}${remarkOn(exclusion)}${reason ? `: ${reason}` : ''}${where}`);
}

/** Removes a DBA's exclusion of the statement. If there is none, it overrules the guard instead. */
async function undoStatement(client: Client, what: Excluded): Promise<boolean> {
  if (await includeStatement(client, what)) return true;
  const { queryId, schema } = what;
  if (!queryId || schema || (await readDecisions(client, { queryId, planner: 'stock' })).length === 0) return false;
  await setPin(client, queryId, true);
  return true;
}

/** Makes the change that the options name, if any, and lists the exclusions. */
export function excludeCommand({ statement: queryId, reason, undo, json, ...rest }: ExcludeOptions): Promise<void> {
  return withDatabase(required('DATABASE_URL'), 'pg-bayes', async (client) => {
    const what = { ...rest, queryId };
    const [exclude, include] = queryId === undefined ? [excludeTable, includeTable] : [excludeStatement, undoStatement];
    if (undo && !(await include(client, what)))
      throw new Error('there is no such exclusion. Run pg-bayes exclude to list them.');
    if (!undo && (rest.table ?? queryId) !== undefined) await exclude(client, what, reason);
    const all = await readLeftToStock(client);
    console.log(json ? JSON.stringify(all) : all.map(describeExclusion).join('\n') || 'Nothing is excluded.');
  });
}
