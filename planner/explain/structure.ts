import { networkWorkloads } from '../estimate/network-workloads.js';
import { createEngine } from '../inference/engine.js';
import { networkOf } from '../inference/network/families.js';
import { scopeOf } from '../inference/network/materialization.js';
import { CELL_BYTES, cellCount } from '../inference/network/network.js';
import type { WeightedShape } from '../materialize/benefit.js';
import { type Model, type TableModel, variableNames } from '../model/model.js';
import type { WorkloadEntry } from '../model/query.js';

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
    /** The share of the workload's work that its first factors save, by their bytes. */
    readonly savings: readonly { readonly bytes: number; readonly saved: number }[];
  }[];
  readonly groups: readonly { readonly members: readonly string[]; readonly classes: number }[];
}

const BUDGET_STEPS = 5;

function savingsOf({ families, materialized: all }: TableModel, shapes: readonly WeightedShape[]) {
  if (all.length === 0) return [];
  const network = networkOf(families);
  const counts = Array.from({ length: BUDGET_STEPS + 1 }, (_, step) => Math.ceil((all.length * step) / BUDGET_STEPS));
  const steps = [...new Set(counts)].map((count) => {
    const materialized = all.slice(0, count);
    const engine = createEngine(network, { materialized, tries: 1 });
    return {
      bytes: materialized.reduce(
        (sum, factor) => sum + CELL_BYTES * cellCount(network.sizes, scopeOf(network, factor)),
        0,
      ),
      work: shapes.reduce((sum, shape) => sum + shape.weight * engine.cost(shape), 0),
    };
  });
  return steps.slice(1).map(({ bytes, work }) => ({ bytes, saved: 1 - work / steps[0].work || 0 }));
}

export function structureOf({ tables, groups }: Model, workload: readonly WorkloadEntry[]): ModelStructure {
  const shapes = networkWorkloads(workload, tables, groups);
  return {
    tables: tables.map((table, place) => {
      const { name, columns, keys, families } = table;
      const [names, own] = [variableNames(table, groups), columns.length + keys.length];
      const variables = families.slice(0, own).map(({ parents }, variable) => ({
        name: names[variable],
        parents: parents.filter((parent) => parent < own),
        isKey: variable >= columns.length,
      }));
      return { name, variables, components: families[own]?.size ?? 1, savings: savingsOf(table, shapes[place]) };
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
