/* The columns that a table gets only because the workload asks for them. */

import type { ScanColumn, Shape, WorkloadEntry } from '../model/query.js';
import { type Column, isUnique, type Table } from '../model/schema.js';
import { isCollatable, VALUE_KINDS } from '../model/values/kinds.js';
import { filterWeights, keyJoins } from '../model/workload.js';

/** Derived columns are numbered down from here, below any expression. */
const FIRST_DERIVED = -1000;
const MAX_SEARCHED = 4;
const MAX_COMPARED = 8;

type Draft = Omit<Column, 'id'>;

function withDemanded<T extends Table>(table: T, workload: readonly WorkloadEntry[], keys: ReadonlySet<string>): T {
  const filtered = filterWeights(workload, table.id);
  const demanded = (table.onDemand ?? []).filter(
    ({ id, kind }) => filtered.has(id) || (!VALUE_KINDS[kind].hasParts && keys.has(`${table.id} ${id}`)),
  );
  return { ...table, columns: [...table.columns, ...demanded] };
}

/** The heaviest few, in an order that does not depend on their weights. */
function heaviest(workload: readonly WorkloadEntry[], most: number, draftsOf: (shape: Shape) => Draft[]): Draft[] {
  const found = new Map<string, { draft: Draft; weight: number }>();
  for (const { shape, weight } of workload)
    for (const draft of draftsOf(shape))
      found.set(draft.name, { draft, weight: weight + (found.get(draft.name)?.weight ?? 0) });
  const chosen = [...found.values()].sort((a, b) => b.weight - a.weight).slice(0, most);
  return chosen.map(({ draft }) => draft).sort((a, b) => (a.name < b.name ? -1 : 1));
}

function wordsOf(table: Table, { scans, searched = [] }: Shape): Draft[] {
  return searched.flatMap(({ scan, column }) => {
    const own = scans[scan].table === table.id ? table.columns.find(({ id }) => id === column) : undefined;
    if (!own || !isCollatable(own.kind)) return [];
    const name = `words of ${own.name}`;
    return { name, type: own.type, kind: 'words', locale: null, source: own.id, derived: { part: 'words' } };
  });
}

/** The columns by which a shape joins one scan to another. */
function joining({ equalities }: Shape, own: ScanColumn, other: ScanColumn): number[] {
  return equalities
    .filter((columns) => columns.some(({ scan }) => scan === other.scan))
    .flatMap((columns) => columns.find(({ scan }) => scan === own.scan)?.column ?? [])
    .sort((a, b) => a - b);
}

function areComparable(a: Column, b: Column, isRatio: boolean): boolean {
  const [left, right] = [VALUE_KINDS[a.kind], VALUE_KINDS[b.kind]];
  if (isRatio) return a.kind === 'number' && b.kind === 'number';
  return !left.hasParts && (a.kind === b.kind || (left.growsWithTime && right.growsWithTime));
}

/** A comparison across a join belongs to the table that refers to the other. */
function comparisonsOf(table: Table, tables: readonly Table[], shape: Shape): Draft[] {
  return (shape.compared ?? []).flatMap(({ by, columns }) =>
    [columns, columns.toReversed()].flatMap(([own, other]): Draft[] => {
      const parent = tables.find(({ id }) => id === shape.scans[other.scan].table);
      const a = shape.scans[own.scan].table === table.id && table.columns.find(({ id }) => id === own.column);
      const b = parent?.columns.find(({ id }) => id === other.column);
      if (!parent || !a || !b || !areComparable(a, b, by === 'ratio')) return [];
      const via = own.scan === other.scan ? undefined : joining(shape, own, other);
      if (via ? !isUnique(parent, { table: parent.id, columns: joining(shape, other, own) }) : a.id >= b.id) return [];
      const name = `${a.name} ${by === 'ratio' ? '/' : '-'} ${via ? `${parent.name}(${via}).` : ''}${b.name}`;
      const derived = { part: by, table: parent.id, column: b.id, via };
      return [{ name, type: a.type, kind: 'number', locale: null, source: a.id, derived }];
    }),
  );
}

function upperBoundsOf({ columns }: Table): Draft[] {
  return columns
    .filter(({ kind }) => kind === 'range')
    .map((own) => ({ ...own, name: `upper(${own.name})`, source: own.source ?? own.id, derived: { part: 'upper' } }));
}

/** The tables with the columns that are learned on demand, and those derived from others. Add the expressions first. */
export function withAskedColumns<T extends Table>(given: readonly T[], workload: readonly WorkloadEntry[]): T[] {
  const keys = [
    ...keyJoins(workload).flatMap(({ left, right }) => [left, right]),
    ...given.flatMap(({ id, foreignKeys }) =>
      foreignKeys.flatMap(({ columns, references }) => [{ table: id, columns }, references]),
    ),
  ];
  const keyColumns = new Set(keys.flatMap(({ table, columns }) => columns.map((column) => `${table} ${column}`)));
  const tables = given.map((table) => withDemanded(table, workload, keyColumns));
  const asking = workload.filter(({ shape }) => shape.searched || shape.compared);
  return tables.map((table) => {
    const derived = [
      ...upperBoundsOf(table),
      ...heaviest(asking, MAX_SEARCHED, (shape) => wordsOf(table, shape)),
      ...heaviest(asking, MAX_COMPARED, (shape) => comparisonsOf(table, tables, shape)),
    ];
    return {
      ...table,
      columns: [...table.columns, ...derived.map((draft, i) => ({ ...draft, id: FIRST_DERIVED - i }))],
    };
  });
}
