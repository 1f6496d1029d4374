/* Steers a rebuild to the columns and joins that runs have shown to be misjudged. */

import type { DoubtedColumns } from '../../../planner/model/doubts.js';
import type { Client } from '../../postgres/connect/connection.js';
import { readDoubts } from '../../postgres/store/decisions.js';
import { type Basis, listModels, type TableBasis } from '../../postgres/store/models.js';

/** A table's basis keeps so many. Once it has them all, a new one no longer has it learned again by itself. */
const KEPT = 8;

const isSame = (a: Omit<DoubtedColumns, 'table'>, b: DoubtedColumns) =>
  a.isJoin === b.isJoin && `${a.columns}` === `${b.columns}`;

/** Those of the newest model. */
export async function readDoubted(client: Client): Promise<DoubtedColumns[]> {
  const [newest] = await listModels(client);
  return newest ? (await readDoubts(client, newest.version)).flatMap(({ parts }) => parts) : [];
}

/** Whether the table's structure was learned with no regard to these columns, and there is room to remember them. */
export const isUnheeded = ({ doubted = [] }: TableBasis, one: DoubtedColumns) =>
  doubted.length < KEPT && !doubted.some((known) => isSame(known, one));

/** The new ones, after those that earlier rebuilds were steered to. */
export function withEarlierDoubted(doubted: readonly DoubtedColumns[], { tables }: Basis): DoubtedColumns[] {
  return tables.flatMap(({ id, doubted: earlier = [] }) => {
    const all = [...earlier.map((one) => ({ ...one, table: id })), ...doubted.filter(({ table }) => table === id)];
    return all.filter((one, i) => all.findLastIndex((other) => isSame(other, one)) === i).slice(-KEPT);
  });
}
