import { type Key, keyName, type Table } from '../../../planner/model/schema.js';

/* A model's basis keeps these, to tell later whether a table or a key group is still the one that was learned. */

export function columnSignature(table: Table): string {
  return JSON.stringify([table.columns.map(({ id, type, expression }) => [id, type, expression?.sql]), table.edges]);
}

export const groupName = (members: readonly Key[]) => members.map(keyName).join(' ');

export const keySignature = (groups: readonly (readonly Key[])[], table: number) =>
  groupName(groups.flat().filter((key) => key.table === table));
