import { type Client, inTransaction } from '../connect/connection.js';
import { pack, unpack } from './packing.js';
import { finishRequests, REBUILD_CHANNEL } from './rebuilds.js';

/** One attempt to serve some requests. */
export interface Build {
  readonly id: string;
  readonly startedAt: Date;
  readonly requests: readonly string[];
  /** The job that ends this stage, and the batches of groups or tables that it waits for. `allot` divides the size limit. */
  readonly stage: 'plan' | 'allot' | 'publish';
  readonly children: readonly number[];
}

const MAX_ATTEMPTS = 3;

export async function readBuild(client: Client): Promise<Build | undefined> {
  const { rows } = await client.query(
    'SELECT id, started_at AS "startedAt", requests, stage, children FROM bayes.builds',
  );
  return rows[0];
}

/** The build under way; or else a new one for every unfinished request, if there is any. */
export async function openBuild(client: Client): Promise<Build | undefined> {
  await client.query(`
    WITH build AS (
      INSERT INTO bayes.builds (requests)
      SELECT array_agg(id) FROM (SELECT id FROM bayes.rebuilds WHERE finished_at IS NULL AND NOT EXISTS (SELECT FROM bayes.builds) FOR UPDATE) open
      HAVING count(*) > 0
      ON CONFLICT DO NOTHING RETURNING requests
    )
    UPDATE bayes.rebuilds SET state = 'running', attempts = attempts + 1, message = 'reading the workload'
    FROM build WHERE id = ANY (build.requests)`);
  return readBuild(client);
}

/** Runs `change` in a transaction, unless another worker has got past this stage already. */
function ifStillAt(client: Client, { id, stage }: Build, change: () => Promise<void>): Promise<void> {
  return inTransaction(client, '', async () => {
    const { rowCount } = await client.query('SELECT FROM bayes.builds WHERE id = $1 AND stage = $2 FOR UPDATE', [
      id,
      stage,
    ]);
    if (rowCount) await change();
  });
}

/** Some requests may be waiting for the next. */
const END_BUILD = `DELETE FROM bayes.builds; NOTIFY ${REBUILD_CHANNEL}`;

/** Ends the stage, and stores what it made under its name. The job's worker then queues the next. */
export function advanceBuild(
  client: Client,
  build: Build,
  made: unknown,
  next: Pick<Build, 'stage' | 'children'>,
): Promise<void> {
  return ifStillAt(client, build, async () => {
    await writePart(client, build, build.stage, made);
    await client.query('UPDATE bayes.builds SET (stage, children) = ($1, $2)', [next.stage, next.children]);
  });
}

/** Whatever `outcome` stores commits together with the end of the requests. */
export function finishBuild(
  client: Client,
  build: Build,
  outcome: () => Promise<{ version?: number; error?: string }>,
): Promise<void> {
  return ifStillAt(client, build, async () => {
    await finishRequests(client, build.requests, await outcome());
    await client.query(END_BUILD);
  });
}

/** The requests get a new build, unless they have had too many. */
export function abandonBuild(client: Client, build: Build, reason: string): Promise<void> {
  return ifStillAt(client, build, async () => {
    const { rows } = await client.query('SELECT id FROM bayes.rebuilds WHERE id = ANY ($1) AND attempts >= $2', [
      build.requests,
      MAX_ATTEMPTS,
    ]);
    await finishRequests(
      client,
      rows.map(({ id }) => id),
      { error: `it was begun ${MAX_ATTEMPTS} times; the last time, ${reason}` },
    );
    await client.query(END_BUILD);
  });
}

/** The requests get a new build, which does not count as another attempt, once `change` has removed what stopped this one. */
export function restartBuild(client: Client, build: Build, change: () => Promise<void>): Promise<void> {
  return ifStillAt(client, build, async () => {
    await change();
    await client.query('UPDATE bayes.rebuilds SET attempts = attempts - 1 WHERE id = ANY ($1)', [build.requests]);
    await client.query(END_BUILD);
  });
}

export async function isLastAttempt(client: Client, { requests }: Build): Promise<boolean> {
  const { rowCount } = await client.query('SELECT FROM bayes.rebuilds WHERE id = ANY ($1) AND attempts >= $2', [
    requests,
    MAX_ATTEMPTS,
  ]);
  return !!rowCount;
}

/** Counts the times that a job has begun, this one included. A part that is named for the job has a byte for each. */
export async function countStart(client: Client, { id }: Build, job: string): Promise<number> {
  const { rows } = await client.query(
    `INSERT INTO bayes.parts AS old SELECT id, $2, '.' FROM bayes.builds WHERE id = $1 FOR KEY SHARE
     ON CONFLICT (build, name) DO UPDATE SET body = old.body || excluded.body RETURNING length(body) AS starts`,
    [id, `starts of ${job}`],
  );
  return rows[0]?.starts ?? 1;
}

/** A part is written once. Returns false if it was there already, or the build has ended. */
export async function writePart(client: Client, { id }: Build, name: string, data: unknown): Promise<boolean> {
  const { rowCount } = await client.query(
    'INSERT INTO bayes.parts SELECT id, $2, $3 FROM bayes.builds WHERE id = $1 FOR KEY SHARE ON CONFLICT DO NOTHING',
    [id, name, await pack(data, 1)],
  );
  return !!rowCount;
}

/** Those of the names that the build has no part of. */
export async function missingParts(client: Client, { id }: Build, names: readonly string[]): Promise<Set<string>> {
  const { rows } = await client.query(
    'SELECT unnest($2::text[]) AS name EXCEPT SELECT name FROM bayes.parts WHERE build = $1 AND name = ANY ($2)',
    [id, names],
  );
  return new Set(rows.map(({ name }) => name));
}

export class MissingPart extends Error {}

export async function readPart<T>(client: Client, { id }: Build, name: string): Promise<T> {
  const { rows } = await client.query('SELECT body FROM bayes.parts WHERE build = $1 AND name = $2', [id, name]);
  if (!rows[0]) throw new MissingPart(`its part "${name}" was lost.`);
  return unpack(rows[0].body);
}
