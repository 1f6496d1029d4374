import type {
  A_Expr,
  DeleteStmt,
  InsertStmt,
  JoinExpr,
  MergeStmt,
  Node,
  RangeVar,
  SelectStmt,
  UpdateStmt,
  WithClause,
} from 'libpg-query';
import { type ColumnRef, type ScanColumn, type Shape, withEquality } from '../../planner/model/query.js';
import { trimmedShape } from '../../planner/model/workload.js';
import { comparedBy, computedJoin, searchedBy } from './comparisons.js';
import { normalize } from './normalize.js';
import {
  type Columns,
  findColumn,
  findCte,
  mergedColumns,
  namesOf,
  referenceIn,
  renamed,
  type Scope,
} from './scope.js';
import { type ArmColumns, armsOf, inEachArm, mergeArms, readRecursive, withOtherArms } from './set-operations.js';
import { parseStatement } from './statement.js';

export type Relation =
  | { readonly table: number; readonly columns: readonly { readonly id: number; readonly name: string }[] }
  | { readonly view: string };

export type FindRelation = (schema: string | undefined, name: string) => Relation | undefined;

/** The shape so far. */
interface Draft {
  readonly findRelation: FindRelation;
  readonly scans: { readonly table: number; readonly filters: ColumnRef[] }[];
  equalities: ScanColumn[][];
  readonly arms: ArmColumns;
  readonly searched: Set<ScanColumn>;
  readonly compared: NonNullable<Shape['compared']>[number][];
  readonly computedJoins: NonNullable<Shape['computedJoins']>[number][];
  readonly levels: number[];
  /** That of the scans that are being read. */
  level: number;
  subqueries: number;
  joinClauses: number;
}

/** The five kinds of query give the same clause the same name. */
type AnyQuery = SelectStmt & InsertStmt & UpdateStmt & DeleteStmt & MergeStmt;

/** Bounds the expansion of views and CTEs that use each other many times. */
const MAX_SUBQUERIES = 256;
/** A rebuild looks at every pair of a shape's scans. Those past these limits are left out. */
const MAX_SCANS = 256;
const MAX_JOIN_CLAUSES = 1024;
const MAX_COMPARED = 64;

function equate(draft: Draft, a: ScanColumn | undefined, b: ScanColumn | undefined): boolean {
  if (!a || !b || a.scan === b.scan) return false;
  if (++draft.joinClauses <= MAX_JOIN_CLAUSES)
    draft.equalities = withOtherArms(withEquality(draft.equalities, a, b), draft.arms, a, b);
  return true;
}

function readOperator(draft: Draft, call: A_Expr, scope: Scope): void {
  const searched = searchedBy(call, scope);
  for (const column of searched ? inEachArm(draft.arms, searched) : []) draft.searched.add(column);
  if (draft.compared.length < MAX_COMPARED) draft.compared.push(...comparedBy(call, scope));
}

/** Reads the sub-queries in an expression, and returns the columns outside them. */
function readExpression(draft: Draft, root: unknown, scope: Scope, isCondition = false): ScanColumn[] {
  const columns: ScanColumn[] = [];
  const pending = [root];
  while (pending.length > 0) {
    const node = pending.pop() as Node | undefined;
    if (typeof node !== 'object') continue;
    if (isCondition && 'A_Expr' in node) readOperator(draft, node.A_Expr, scope);
    const column = 'ColumnRef' in node && findColumn(scope, node);
    if (column) columns.push(...inEachArm(draft.arms, column));
    else if (isCondition && 'SubLink' in node && readJoinClause(draft, node, scope)) continue;
    else if ('SelectStmt' in node) readQuery(draft, node, scope);
    else for (const child of Object.values(node)) pending.push(child);
  }
  return columns;
}

/** The fields of a row, or else the expression itself. */
const fieldsOf = (node: Node | undefined) => (node && 'RowExpr' in node ? (node.RowExpr.args ?? []) : [node]);

/** Returns whether the term is an equi-join, or an IN with a sub-query. */
function readJoinClause(draft: Draft, term: Node, scope: Scope): boolean {
  const isEquals = (operator?: Node[]) => !operator || namesOf(operator).at(-1) === '=';
  if ('A_Expr' in term) {
    const { kind, name, lexpr, rexpr } = term.A_Expr;
    const isEquality = (kind === 'AEXPR_OP' || kind === 'AEXPR_NOT_DISTINCT') && isEquals(name);
    if (!isEquality) return false;
    const rights = fieldsOf(rexpr);
    const found = fieldsOf(lexpr).map((left, i) =>
      equate(draft, findColumn(scope, left), findColumn(scope, rights[i])),
    );
    const computed = found.includes(true) ? undefined : computedJoin(term.A_Expr, scope);
    if (computed && draft.computedJoins.length < MAX_COMPARED) draft.computedJoins.push(computed);
    return !found.includes(false);
  }
  if (!('SubLink' in term) || term.SubLink.subLinkType !== 'ANY_SUBLINK' || !isEquals(term.SubLink.operName))
    return false;
  const { testexpr, subselect } = term.SubLink;
  if (subselect && 'SelectStmt' in subselect && subselect.SelectStmt.valuesLists) return false;
  const inner = [...readQuery(draft, subselect, scope).values()];
  for (const [i, field] of fieldsOf(testexpr).entries()) equate(draft, findColumn(scope, field), inner[i]);
  return true;
}

function readCondition(draft: Draft, condition: Node | undefined, scope: Scope): void {
  if (!condition) return;
  if ('BoolExpr' in condition && condition.BoolExpr.boolop === 'AND_EXPR') {
    for (const term of condition.BoolExpr.args ?? []) readCondition(draft, term, scope);
  } else if (!readJoinClause(draft, condition, scope)) {
    for (const { scan, column } of readExpression(draft, condition, scope, true)) {
      const { filters } = draft.scans[scan];
      if (!filters.some((filter) => filter.column === column)) filters.push({ column });
    }
  }
}

function readRelation(draft: Draft, { schemaname, relname = '', alias }: RangeVar, scope: Scope): Columns {
  const cte = schemaname ? undefined : findCte(scope, relname);
  if (cte) return renamed(cte(), alias?.colnames);
  const relation = draft.findRelation(schemaname, relname);
  if (!relation || draft.scans.length >= MAX_SCANS) return new Map();
  if ('view' in relation) {
    const definition = draft.subqueries < MAX_SUBQUERIES ? parseStatement(normalize(relation.view)) : undefined;
    return renamed(readQuery(draft, definition, undefined, true), alias?.colnames);
  }
  const scan = draft.scans.push({ table: relation.table, filters: [] }) - 1;
  draft.levels.push(draft.level);
  return renamed(new Map(relation.columns.map(({ id, name }) => [name, { scan, column: id }])), alias?.colnames);
}

function readJoin(draft: Draft, { larg, rarg, isNatural, usingClause, quals, alias }: JoinExpr, scope: Scope): void {
  const { relations } = scope;
  const start = relations.length;
  readFromItem(draft, larg, scope);
  const middle = relations.length;
  readFromItem(draft, rarg, scope);
  if (isNatural || usingClause) {
    const [left, right] = [relations.slice(start, middle), relations.slice(middle)].map(mergedColumns);
    for (const name of isNatural ? left.keys() : namesOf(usingClause)) equate(draft, left.get(name), right.get(name));
  }
  readCondition(draft, quals, scope);
  if (alias) relations.push({ alias: alias.aliasname, columns: mergedColumns(relations.splice(start)) });
}

function readFromItem(draft: Draft, item: Node | undefined, scope: Scope): void {
  if (!item) return;
  if ('JoinExpr' in item) readJoin(draft, item.JoinExpr, scope);
  else if ('RangeTableSample' in item) readFromItem(draft, item.RangeTableSample.relation, scope);
  else if ('RangeVar' in item) {
    const { alias, relname } = item.RangeVar;
    scope.relations.push({ alias: alias?.aliasname ?? relname, columns: readRelation(draft, item.RangeVar, scope) });
  } else if ('RangeSubselect' in item) {
    const { alias, subquery } = item.RangeSubselect;
    const columns = renamed(readQuery(draft, subquery, scope, true), alias?.colnames);
    scope.relations.push({ alias: alias?.aliasname, columns });
  }
}

function readOutput(draft: Draft, targets: readonly Node[], scope: Scope): Columns {
  const output: Columns = new Map();
  for (const { name, val } of targets.flatMap((target) => ('ResTarget' in target ? target.ResTarget : []))) {
    const reference = referenceIn(val);
    if (reference?.name === '*') {
      const relations = scope.relations.filter(({ alias }) => !reference.alias || alias === reference.alias);
      for (const entry of mergedColumns(relations)) output.set(...entry);
    } else {
      output.set(name ?? reference?.name ?? `?${output.size}`, findColumn(scope, val));
      readExpression(draft, val, scope);
    }
  }
  return output;
}

function scopeWith(draft: Draft, withClause: WithClause | undefined, outer: Scope | undefined): Scope {
  const scope: Scope = { outer, relations: [], ctes: new Map() };
  for (const cte of withClause?.ctes ?? []) {
    const { ctename, ctequery, aliascolnames } = 'CommonTableExpr' in cte ? cte.CommonTableExpr : {};
    const own: Scope = { outer, relations: [], ctes: new Map(scope.ctes) };
    const read = (node: Node | undefined, inner = own) => renamed(readQuery(draft, node, inner, true), aliascolnames);
    scope.ctes.set(ctename, () =>
      withClause?.recursive ? readRecursive(ctename, ctequery, own, read) : read(ctequery),
    );
  }
  return scope;
}

/** Returns the query's output columns. A plain one in FROM is planned as a part of the level above it. */
function readQuery(draft: Draft, node: Node | undefined, outer: Scope | undefined, isInFrom = false): Columns {
  if (!node || ++draft.subqueries > MAX_SUBQUERIES) return new Map();
  const [query] = Object.values(node) as AnyQuery[];
  const above = draft.level;
  if (!isInFrom || query.groupClause || query.distinctClause || query.limitCount) draft.level = draft.subqueries;
  const columns = readClauses(draft, node, query, outer);
  draft.level = above;
  return columns;
}

function readClauses(draft: Draft, node: Node, query: AnyQuery, outer: Scope | undefined): Columns {
  const scope = scopeWith(draft, query.withClause, outer);
  if ('InsertStmt' in node) return readQuery(draft, query.selectStmt, scope);
  if (query.valuesLists) {
    const [first] = query.valuesLists;
    const width = 'List' in first ? (first.List.items?.length ?? 0) : 0;
    readExpression(draft, query.valuesLists, scope);
    return new Map(Array.from({ length: width }, (_, i) => [`column${i + 1}`, undefined]));
  }
  if (query.larg)
    return mergeArms(
      draft.arms,
      armsOf(query).map((SelectStmt) => readQuery(draft, { SelectStmt }, scope)),
    );

  const target = query.relation && { RangeVar: query.relation };
  for (const item of [target, query.sourceRelation, ...(query.fromClause ?? query.usingClause ?? [])])
    readFromItem(draft, item, scope);
  readCondition(draft, query.whereClause ?? query.joinCondition, scope);
  // A column that is grouped by, or whose first rows are wanted, needs the model as much as one that is filtered.
  const [order] = query.sortClause ?? [];
  if (query.limitCount && order && 'SortBy' in order) readCondition(draft, order.SortBy.node, scope);
  for (const item of query.groupClause ?? []) readCondition(draft, item, scope);
  readExpression(draft, query.havingClause, scope);
  return readOutput(draft, query.targetList ?? [], scope);
}

/** Each pair once, in an order that does not depend on the parser. */
function inOrder(compared: Draft['compared']): Draft['compared'] {
  const named = new Map(compared.map((one) => [JSON.stringify(one), one]));
  return [...named].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, one]) => one);
}

/** The scans, filtered columns and equi-joins of a query, with its sub-queries and views opened up. */
export function shapeOf(query: Node, findRelation: FindRelation): Shape | undefined {
  const lists = { scans: [], equalities: [], compared: [], computedJoins: [], levels: [] };
  const draft: Draft = {
    findRelation,
    ...lists,
    arms: new Map(),
    searched: new Set(),
    level: 0,
    subqueries: 0,
    joinClauses: 0,
  };
  try {
    readQuery(draft, query, undefined);
  } catch (error) {
    // Views inside views can nest more deeply than either parser ever sees.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  for (const { filters } of draft.scans) filters.sort((a, b) => a.column - b.column);
  return trimmedShape({
    ...draft,
    searched: [...draft.searched].sort((a, b) => a.scan - b.scan || a.column - b.column),
    compared: inOrder(draft.compared),
    levels: new Set(draft.levels).size > 1 ? draft.levels : [],
  });
}
