import { type ColumnRef, type Query, type ScanColumn, withEquality } from '../../planner/model/query.js';
import { simplify } from './simplify.js';
import { conjuncts, type Expression, type FromItem, nameOf, parse, type Statement } from './syntax.js';

export type Relation =
  | { readonly table: number; readonly columns: readonly { readonly id: number; readonly name: string }[] }
  | { readonly view: string };

export type FindRelation = (schema: string | undefined, name: string) => Relation | undefined;

/** Where a relation's columns come from. A computed one comes from nowhere. */
type Columns = Map<string, ScanColumn | undefined>;

interface Scope {
  readonly outer?: Scope;
  readonly relations: { readonly alias: string | undefined; readonly columns: Columns }[];
  readonly ctes: Map<string | undefined, () => Columns>;
}

/** Bounds the expansion of views and CTEs that use each other many times. */
const MAX_SUBQUERIES = 256;

function findColumn(scope: Scope | undefined, node: Expression | undefined): ScanColumn | undefined {
  if (!scope || node?.type !== 'column_ref') return undefined;
  const [alias, name] = [nameOf(node.table), nameOf(node.column) ?? ''];
  const owner = scope.relations.find((relation) => (alias ? relation.alias === alias : relation.columns.has(name)));
  return owner ? owner.columns.get(name) : findColumn(scope.outer, node);
}

function findCte(scope: Scope | undefined, name: string | undefined): (() => Columns) | undefined {
  return scope && (scope.ctes.get(name) ?? findCte(scope.outer, name));
}

/** The scans, filtered columns and equi-joins of a statement, with its sub-queries and views opened up. */
export function shapeOf(statement: Statement, findRelation: FindRelation): Query<ColumnRef> {
  const scans: { table: number; filters: ColumnRef[] }[] = [];
  let equalities: ScanColumn[][] = [];
  let subqueries = 0;

  function equate(a: ScanColumn | undefined, b: ScanColumn | undefined): boolean {
    if (!a || !b || a.scan === b.scan) return false;
    equalities = withEquality(equalities, a, b);
    return true;
  }

  /** Reads the sub-queries in an expression, and returns the columns outside them. */
  function readExpression(root: unknown, scope: Scope): ScanColumn[] {
    const columns: ScanColumn[] = [];
    const pending = [root];
    while (pending.length > 0) {
      const node = pending.pop() as Expression | null;
      if (typeof node !== 'object' || node === null) continue;
      const column = findColumn(scope, node);
      if (column) columns.push(column);
      else if (node.ast) readStatement(node.ast, scope);
      else for (const child of Object.values(node)) pending.push(child);
    }
    return columns;
  }

  function readCondition(condition: Expression | null | undefined, scope: Scope): void {
    for (const term of condition ? conjuncts(condition) : []) {
      const left = findColumn(scope, term.left);
      if (term.operator === '=' && equate(left, findColumn(scope, term.right))) continue;
      const list = term.operator === 'IN' ? (term.right?.value as Expression[] | undefined)?.[0]?.ast : undefined;
      if (list) {
        equate(left, [...readStatement(list, scope).values()][0]);
        continue;
      }
      for (const { scan, column } of readExpression(term, scope)) {
        if (!scans[scan].filters.some((filter) => filter.column === column)) scans[scan].filters.push({ column });
      }
    }
  }

  function readRelation(item: FromItem, scope: Scope): Columns {
    if (item.expr?.ast) return readStatement(item.expr.ast, scope);
    const name = nameOf(item.table);
    const cte = item.db ? undefined : findCte(scope, name);
    if (cte) return cte();
    const relation = name === undefined ? undefined : findRelation(nameOf(item.db), name);
    if (!relation) return new Map();
    if ('view' in relation) return readStatement(parse(simplify(relation.view)), undefined);
    const scan = scans.push({ table: relation.table, filters: [] }) - 1;
    return new Map(relation.columns.map(({ id, name }) => [name, { scan, column: id }]));
  }

  function readFrom(items: readonly FromItem[], scope: Scope): void {
    for (const item of items) {
      const before = [...scope.relations];
      if (item.expr?.type === 'tables') readFrom(item.expr.expr ?? [], scope);
      else scope.relations.push({ alias: nameOf(item.as ?? item.table), columns: readRelation(item, scope) });
      for (const column of item.using ?? []) {
        const sides = [before, scope.relations.slice(before.length)];
        const [left, right] = sides.map((relations) =>
          findColumn({ ...scope, relations }, { type: 'column_ref', column }),
        );
        equate(left, right);
      }
      readCondition(item.on, scope);
    }
  }

  function readOutput(node: Statement, scope: Scope): Columns {
    const output: Columns = new Map();
    for (const { expr, as } of Array.isArray(node.columns) ? node.columns : []) {
      if (expr?.column === '*') {
        const alias = nameOf(expr.table);
        for (const relation of scope.relations.filter((relation) => !alias || relation.alias === alias)) {
          for (const [name, column] of relation.columns) output.set(name, column);
        }
      } else {
        output.set(nameOf(as ?? expr?.column) ?? `?${output.size}`, findColumn(scope, expr));
        readExpression(expr, scope);
      }
    }
    return output;
  }

  function readStatement(node: Statement | undefined, outer: Scope | undefined): Columns {
    if (!node || ++subqueries > MAX_SUBQUERIES) return new Map();
    const scope: Scope = { outer, relations: [], ctes: new Map() };
    for (const { name, stmt } of node.with ?? []) {
      // Inside itself, the name of a recursive CTE stands for no table.
      const ctes = new Map(scope.ctes);
      if (node.with?.[0].recursive) ctes.set(nameOf(name), () => new Map());
      scope.ctes.set(nameOf(name), () => readStatement(stmt.ast ?? stmt, { outer, relations: [], ctes }));
    }
    if (node.type === 'insert') return readStatement(node.values?.type === 'select' ? node.values : undefined, scope);

    readFrom([...(node.type === 'update' ? (node.table ?? []) : []), ...(node.from ?? [])], scope);
    readCondition(node.where, scope);
    // A column that is grouped by, or whose first rows are wanted, needs the model as much as one that is filtered.
    if (node.limit?.value?.length) readCondition(node.orderby?.[0]?.expr, scope);
    for (const item of node.groupby?.columns ?? []) readCondition(item, scope);
    readExpression([node.having, node.set], scope);
    const output = readOutput(node, scope);
    readStatement(node._next, { ...scope, relations: [] });
    return output;
  }

  readStatement(statement, undefined);
  for (const { filters } of scans) filters.sort((a, b) => a.column - b.column);
  return { scans, equalities };
}
