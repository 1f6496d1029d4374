import { type Model, variableNames } from '../model/model.js';

/** A model as people see it, with none of its values. */
export interface ModelStructure {
  readonly tables: readonly {
    readonly name: string;
    /** Empty for a table that is kept whole. A mixture's component is left out. */
    readonly variables: readonly {
      readonly name: string;
      readonly parents: readonly number[];
      readonly isKey: boolean;
    }[];
    readonly components: number;
  }[];
  readonly groups: readonly { readonly members: readonly string[]; readonly classes: number }[];
}

export function structureOf({ tables, groups }: Model): ModelStructure {
  return {
    tables: tables.map((table) => {
      const { name, columns, keys, families } = table;
      const [names, own] = [variableNames(table, groups), columns.length + keys.length];
      const variables = families.slice(0, own).map(({ parents }, variable) => ({
        name: names[variable],
        parents: parents.filter((parent) => parent < own),
        isKey: variable >= columns.length,
      }));
      return { name, variables, components: families[own]?.size ?? 1 };
    }),
    groups: groups.map(({ members, classes }) => ({
      classes,
      members: members.map((key) => {
        const table = tables.find(({ id }) => id === key.table);
        return `${table?.name} (${key.columns.map((id) => table?.columns.find((column) => column.id === id)?.name).join(', ')})`;
      }),
    })),
  };
}
