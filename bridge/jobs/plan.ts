import type { Model } from '../../planner/model/model.js';
import type { CatalogTable } from '../postgres/catalog/catalog.js';
import type { Client, Target } from '../postgres/connect/connection.js';
import { survey, withReader } from '../postgres/rows/reader.js';
import { advanceBuild, type Build, finishBuild } from '../postgres/store/builds.js';
import { decodeModel } from '../postgres/store/model-format.js';
import { listModels, readModel } from '../postgres/store/models.js';
import { readRequests } from '../postgres/store/rebuilds.js';
import { gatherInputs, type Inputs } from './inputs.js';
import { type Action, columnSignature, leastWork, type Work } from './staleness.js';

/** What every job of a build gets. */
export interface JobContext {
  readonly url: Target;
  readonly readUrl?: Target;
  readonly client: Client;
  readonly build: Build;
}

/** What a build is to do. Tables that it reads have been surveyed. */
export interface Plan extends Inputs, Work {
  /** The version in use when it began. */
  readonly version?: number;
  /** Each table's columns, before the survey left out any expression. */
  readonly signatures: readonly string[];
}

/** Returns nothing for a version that is gone or cannot be read. */
export async function modelAt(client: Client, version: number | undefined): Promise<Model | undefined> {
  const encoded = version === undefined ? undefined : await readModel(client, version);
  return encoded && decodeModel(encoded).catch(() => undefined);
}

export const groupsToRead = ({ groups, tables, actions }: Plan) =>
  [...groups.keys()].filter((group) => actions[tables.findIndex(({ id }) => id === groups[group][0].table)] !== 'keep');

export async function planBuild(context: JobContext): Promise<void> {
  const { client, build } = context;
  const requests = await readRequests(client, build.requests);
  const inputs = await gatherInputs(client, requests);
  if (inputs.obstacle && requests.every(({ statements, tables }) => statements.length + tables.length === 0))
    return finishBuild(client, build, async () => ({ error: inputs.obstacle }));

  const versions = await listModels(client);
  const version = versions.find(({ state, isBound }) => state === 'usable' && isBound)?.version;
  const work = leastWork(inputs);
  // Only the newest model is the one that the basis describes.
  const buildsOn =
    requests.every(({ leastWork }) => leastWork) &&
    version === versions[0]?.version &&
    (await modelAt(client, version));
  if (buildsOn && !work.reason) return finishBuild(client, build, async () => ({ version }));
  const actions = buildsOn ? work.actions : inputs.tables.map((): Action => 'learn');

  const tables: CatalogTable[] = [...inputs.tables];
  if (actions.some((action) => action !== 'keep')) {
    await withReader(context, client, async (reader) => {
      for (const [i, table] of tables.entries()) if (actions[i] !== 'keep') tables[i] = await survey(reader, table);
    });
  }
  const plan: Plan = { ...inputs, ...work, tables, actions, version, signatures: inputs.tables.map(columnSignature) };
  await advanceBuild(client, build, plan, { stage: 'allot', children: groupsToRead(plan) });
}
