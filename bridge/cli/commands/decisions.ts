import { type Client, withDatabase } from '../../postgres/connect/connection.js';
import { type Decision, readDecisions, retryDecisions, setPin } from '../../postgres/store/decisions.js';
import { excludeStatement, includeStatement, readExclusions } from '../../postgres/store/exclusions.js';
import { required } from '../process/environment.js';
import { printable } from '../process/table.js';

export interface DecisionsOptions {
  readonly statement?: string;
  readonly use?: 'model' | 'stock' | 'auto';
  readonly top: number;
  readonly json?: boolean;
}

export function describeDecision({ queryId, role, tables, planner, reason, figures, isOnTrial }: Decision): string {
  const what = `statement ${queryId ?? 'without a queryid'} of ${role}, on ${tables.join(', ')}`;
  return printable(`${what}: ${planner}, ${reason}${isOnTrial ? ', on trial' : ''}: ${figures}`);
}

async function overrule(client: Client, queryId: string, use: DecisionsOptions['use']): Promise<void> {
  await setPin(client, queryId, use === 'model');
  if (use === 'stock') return excludeStatement(client, { queryId });
  await includeStatement(client, { queryId });
  await retryDecisions(client, await readDecisions(client, { queryId }));
}

/** Makes the change that the options name, if any, and lists the guard's decisions. */
export function decisionsCommand({ statement: queryId, use, top, json }: DecisionsOptions): Promise<void> {
  return withDatabase(required('DATABASE_URL'), 'pg-bayes', async (client) => {
    if (queryId !== undefined && use) await overrule(client, queryId, use);
    const excluded = new Set((await readExclusions(client)).flatMap((one) => one.queryId ?? []));
    const decisions = (await readDecisions(client, { queryId }))
      .slice(0, top)
      .map((decision) => ({ ...decision, isExcluded: excluded.has(decision.queryId ?? '') }));
    const lines = decisions.map(
      (one) => describeDecision(one) + (one.isExcluded ? '; an exclusion overrules this' : ''),
    );
    console.log(json ? JSON.stringify(decisions) : lines.join('\n') || 'No such statement has run with the model yet.');
  });
}
