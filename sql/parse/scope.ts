import type { ColumnRef, Node } from 'libpg-query';
import type { ScanColumn } from '../../planner/model/query.js';

/** Where a relation's columns come from, by name and in order. A computed one comes from nowhere. */
export type Columns = Map<string, ScanColumn | undefined>;

export interface NamedRelation {
  readonly alias: string | undefined;
  readonly columns: Columns;
}

/** The names that one query level can see. */
export interface Scope {
  readonly outer?: Scope;
  readonly relations: NamedRelation[];
  /** Each use of a CTE reads it again, and so gets scans of its own. */
  readonly ctes: Map<string | undefined, () => Columns>;
}

export const namesOf = (nodes: readonly Node[] = []) =>
  nodes.map((node) => ('String' in node && node.String.sval) || '*');

/** The column reference that an expression is, looking through casts and collations. */
export function referenceIn(expression: Node | undefined): { alias?: string; name: string } | undefined {
  let node = expression as
    | { TypeCast?: { arg?: Node }; CollateClause?: { arg?: Node }; ColumnRef?: ColumnRef }
    | undefined;
  while (node?.TypeCast ?? node?.CollateClause) node = (node?.TypeCast ?? node?.CollateClause)?.arg as typeof node;
  if (!node?.ColumnRef) return undefined;
  const [name, alias] = namesOf(node.ColumnRef.fields).reverse();
  return { alias, name };
}

export function findColumn(scope: Scope, expression: Node | undefined): ScanColumn | undefined {
  const reference = referenceIn(expression);
  for (let level: Scope | undefined = scope; reference && level; level = level.outer) {
    const { alias, name } = reference;
    const owner = level.relations.find((relation) => (alias ? relation.alias === alias : relation.columns.has(name)));
    if (owner) return owner.columns.get(name);
  }
  return undefined;
}

export function findCte(scope: Scope | undefined, name: string | undefined): (() => Columns) | undefined {
  return scope && (scope.ctes.get(name) ?? findCte(scope.outer, name));
}

/** The columns of several relations. Of those that share a name, the first stands. */
export function mergedColumns(relations: readonly NamedRelation[]): Columns {
  const merged: Columns = new Map();
  for (const { columns } of relations)
    for (const [name, column] of columns) if (!merged.has(name)) merged.set(name, column);
  return merged;
}

/** Applies a list of names such as that of `AS t (a, b)`. */
export function renamed(columns: Columns, list: readonly Node[] | undefined): Columns {
  const names = namesOf(list);
  return list ? new Map([...columns].map(([name, column], i) => [names[i] ?? name, column])) : columns;
}
