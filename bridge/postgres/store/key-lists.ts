import type { LearnedGroup } from '../../../planner/learn/keys/learn-group.js';
import type { Client } from '../connect/connection.js';
import { type Build, MissingPart } from './builds.js';
import type { KeyList } from './models.js';
import { unpack } from './packing.js';

/** For the list that a build has as a part of this name. */
export const keyListId = ({ id }: Build, part: string) => `${id} ${part}`;

export async function storedKeyLists(client: Client): Promise<Set<string>> {
  return new Set((await client.query('SELECT id FROM bayes.key_lists')).rows.map(({ id }) => id));
}

export async function readKeyList(client: Client, { id }: KeyList): Promise<LearnedGroup> {
  const { rows } = await client.query('SELECT body FROM bayes.key_lists WHERE id = $1', [id]);
  if (!rows[0]) throw new MissingPart('the keys that it built on are gone.');
  return unpack(rows[0].body);
}

/** Keeps these lists and no others. The new ones are among the build's parts. */
export async function keepKeyLists(client: Client, build: Build, lists: readonly KeyList[]): Promise<void> {
  const ids = lists.map(({ id }) => id);
  await client.query('DELETE FROM bayes.key_lists WHERE id <> ALL ($1)', [ids]);
  await client.query(
    'INSERT INTO bayes.key_lists SELECT $2 || name, body FROM bayes.parts WHERE build = $3 AND $2 || name = ANY ($1)',
    [ids, keyListId(build, ''), build.id],
  );
}
