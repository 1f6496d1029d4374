/* A version of a model names its tables and key groups, which are rows of bayes.pieces. A trigger drops the unnamed. */

import type { Client } from '../connect/connection.js';
import type { Piece } from './model-format.js';

/** Leaves out any that is gone. */
export async function readPieces(client: Client, digests: readonly string[]): Promise<Piece[]> {
  const { rows } = await client.query(
    'SELECT wanted AS digest, body FROM unnest($1::text[]) wanted JOIN bayes.pieces ON digest = wanted::uuid',
    [[...new Set(digests)]],
  );
  return rows;
}

/** Opens a statement that stores a version, with `pieceValues` as its first two parameters. It mends a damaged piece. */
export const WITH_PIECES = `WITH stored AS (
  INSERT INTO bayes.pieces AS old SELECT DISTINCT ON (digest) * FROM unnest($1::uuid[], $2::bytea[]) piece (digest, body)
  ON CONFLICT (digest) DO UPDATE SET body = excluded.body WHERE old.body <> excluded.body)`;

export const pieceValues = (pieces: readonly Piece[] = []) => [
  pieces.map(({ digest }) => digest),
  pieces.map(({ body }) => body),
];

/** Whether all of a version's pieces are stored. */
export async function hasAllPieces(client: Client, version: number): Promise<boolean> {
  const { rowCount } = await client.query(
    'SELECT unnest(pieces) FROM bayes.models WHERE version = $1 EXCEPT SELECT digest FROM bayes.pieces',
    [version],
  );
  return rowCount === 0;
}
