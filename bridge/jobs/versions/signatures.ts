import { type Key, keyName, type Table } from '../../../planner/model/schema.js';

/* A model's basis keeps these, to tell later whether a table or a key group is still the one that was learned. */

export function columnSignature(table: Table): string {
  const columns = table.columns.map(({ id, type, expression, source, derived }) => {
    const own = [id, type, expression?.sql];
    return derived ? [...own, source, Object.values(derived).filter(Boolean)] : own;
  });
  return JSON.stringify([columns, table.edges]);
}

export const groupName = (members: readonly Key[]) => members.map(keyName).join(' ');

export const keySignature = (groups: readonly (readonly Key[])[], table: number) =>
  groupName(groups.flat().filter((key) => key.table === table));
