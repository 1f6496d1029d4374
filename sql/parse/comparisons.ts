/* What a condition asks of its columns beyond a filter: patterns, comparisons of two columns, and keys that are computed. */

import type { A_Expr, Node } from 'libpg-query';
import type { ScanColumn, Shape } from '../../planner/model/query.js';
import { findColumn, namesOf, type Scope } from './scope.js';

const PATTERN = /^!?~~\*?$/;
const COMPARISON = /^(?:[<>]=?|<>|!=|=|(?:NOT )?BETWEEN)$/;

export const operatorOf = ({ name }: A_Expr) => namesOf(name).at(-1) ?? '';

/** The columns of an expression, or nothing if it has a sub-query. */
export function columnsIn(root: Node | undefined, scope: Scope): ScanColumn[] | undefined {
  const columns: ScanColumn[] = [];
  const pending: unknown[] = [root];
  while (pending.length > 0) {
    const node = pending.pop() as Node | undefined;
    if (typeof node !== 'object') continue;
    if ('SubLink' in node) return undefined;
    const column = 'ColumnRef' in node && findColumn(scope, node);
    if (column) columns.push(column);
    else for (const child of Object.values(node)) pending.push(child);
  }
  return columns;
}

/** The columns of a sum or product of columns and constants. Returns nothing for any other expression. */
function termsOf(node: Node | undefined, scope: Scope, operators: string[]): ScanColumn[] | undefined {
  const column = findColumn(scope, node);
  if (column) return [column];
  if (!node || !('A_Expr' in node) || !/^[-+*]$/.test(operatorOf(node.A_Expr)))
    return columnsIn(node, scope)?.length === 0 ? [] : undefined;
  const [left, right] = [node.A_Expr.lexpr, node.A_Expr.rexpr].map((side) => termsOf(side, scope, operators));
  if (!left || !right) return undefined;
  if (left.length + right.length > 0) operators.push(operatorOf(node.A_Expr));
  return [...left, ...right];
}

/** The pairs of columns that an operator compares. BETWEEN has two. */
export function comparedBy(call: A_Expr, scope: Scope): NonNullable<Shape['compared']> {
  const { lexpr, rexpr } = call;
  if (!COMPARISON.test(operatorOf(call)) || call.kind === 'AEXPR_IN') return [];
  const bounds = operatorOf(call).endsWith('BETWEEN') && rexpr && 'List' in rexpr ? (rexpr.List.items ?? []) : [rexpr];
  return bounds.flatMap((bound) => {
    const operators: string[] = [];
    const [left, right] = [lexpr, bound].map((side) => termsOf(side, scope, operators));
    const columns = left && right ? [...left, ...right] : [];
    if (columns.length !== 2 || columns[0] === columns[1]) return [];
    return { by: operators.includes('*') ? 'ratio' : 'difference', columns };
  });
}

export function searchedBy(call: A_Expr, scope: Scope): ScanColumn | undefined {
  return PATTERN.test(operatorOf(call)) ? findColumn(scope, call.lexpr) : undefined;
}

/** The two sides of an equality between scans, of which at least one is an expression. */
export function computedJoin(
  { lexpr, rexpr }: A_Expr,
  scope: Scope,
): NonNullable<Shape['computedJoins']>[number] | undefined {
  const sides = [lexpr, rexpr].flatMap((side) => {
    const [first, ...others] = columnsIn(side, scope)?.sort((a, b) => a.column - b.column) ?? [];
    if (!first || others.some(({ scan }) => scan !== first.scan)) return [];
    return { ...first, isComputed: !findColumn(scope, side) };
  });
  return sides.length === 2 && sides[0].scan !== sides[1].scan ? sides : undefined;
}
