import { type Key, keyName, type Table } from '../../../planner/model/schema.js';

/* A model's basis keeps these, to tell later whether a table or a key group is still the one that was learned. */

export function columnSignature(table: Table): string {
  const columns = table.columns.map(({ id, type, expression, source, derived }) => {
    const own = [id, type, expression?.sql];
    return derived ? [...own, source, Object.values(derived).filter(Boolean)] : own;
  });
  return JSON.stringify([columns, table.edges]);
}

/** The ids of the columns in a `columnSignature`. */
export function columnsInSignature(signature = '[[]]'): Set<number> {
  const [columns]: [number][][] = JSON.parse(signature);
  return new Set(columns.map(([id]) => id));
}

export const groupName = (members: readonly Key[]) => members.map(keyName).join(' ');

/** Returns a function that gives a table's keys, in the order of their variables. */
export function keySignatures(groups: readonly (readonly Key[])[]): (table: number) => string {
  const keys = new Map<number, Key[]>();
  for (const key of groups.flat()) keys.set(key.table, [...(keys.get(key.table) ?? []), key]);
  return (table) => groupName(keys.get(table) ?? []);
}
