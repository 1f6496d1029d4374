import type { Node, SelectStmt } from 'libpg-query';
import { conjuncts, type Expression, type FromItem, type Name, nameOf, parse, type Statement } from './syntax.js';

/*
 * Reads a SELECT with node-sql-parser, and gives the result the form of PostgreSQL's parse tree. Only what makes a
 * shape is carried over: relations, column references, operators, AND and sub-queries. Any other expression becomes
 * a plain list of its parts.
 */

/** Words of the syntax that node-sql-parser accepts but misreads. It takes CROSS for an alias, for one. */
const MISREAD = new Set('all any collate cross into natural offset only some'.split(' '));
/** Its time doubles with each level of parentheses. */
const MAX_DEPTH = 3;
const MAX_WORDS = 1000;

/** The operators that a shape depends on, by their names in PostgreSQL's parse tree. */
const OPERATORS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(
    ['=', '<>', '<', '<=', '>', '>=', '+', '-', '*', 'BETWEEN', 'NOT BETWEEN'].map((own) => [own, own]),
  ),
  '!=': '<>',
  LIKE: '~~',
  ILIKE: '~~*',
  'NOT LIKE': '!~~',
  'NOT ILIKE': '!~~*',
};

class Unreadable extends Error {}

function isOrdinary(words: readonly string[]): boolean {
  let depth = 0;
  return (
    (words[0] === 'select' || words[0] === 'with') &&
    words.length <= MAX_WORDS &&
    words.every((word, i) => {
      depth += word === '(' || word === 'case' ? 1 : word === ')' || word === 'end' ? -1 : 0;
      const isMisread = MISREAD.has(word) ? words[i - 1] !== 'union' : word === 'distinct' && words[i + 1] === 'from';
      const isOddName = word[0] === '"' && !/^"\w+"$/.test(word);
      return depth <= MAX_DEPTH && !isMisread && !isOddName;
    })
  );
}

const text = (name: Name | null | undefined): Node => ({ String: { sval: nameOf(name) } });
const subselect = (statement: Statement): Node => ({ SelectStmt: selectOf(statement) });

const itemsOf = ({ value }: Expression) => (Array.isArray(value) ? value.map(expressionOf) : []);
const listOf = (node: Expression): Node => ({ List: { items: itemsOf(node) } });
const operandOf = (node: Expression): Node =>
  node.type === 'expr_list' ? { RowExpr: { args: itemsOf(node) } } : expressionOf(node);

function expressionOf(node: Expression): Node {
  if (node.ast) return { SubLink: { subselect: subselect(node.ast) } };
  if (node.type === 'cast') return expressionOf(node.expr as Expression);
  if (node.type === 'column_ref') {
    const column = node.column === '*' ? { A_Star: {} } : text(node.column);
    return { ColumnRef: { fields: node.table ? [text(node.table), column] : [column] } };
  }
  const operator = OPERATORS[node.operator ?? ''];
  if (operator && node.left && node.right) {
    const rexpr = operator.endsWith('BETWEEN') ? listOf(node.right) : operandOf(node.right);
    return { A_Expr: { kind: 'AEXPR_OP', name: [text(operator)], lexpr: operandOf(node.left), rexpr } };
  }
  const list = node.operator === 'IN' ? (node.right?.value as Expression[] | undefined)?.[0]?.ast : undefined;
  if (list && node.left)
    return { SubLink: { subLinkType: 'ANY_SUBLINK', testexpr: operandOf(node.left), subselect: subselect(list) } };
  const parts = Object.values(node).filter((part) => typeof part === 'object' && part !== null);
  return { List: { items: parts.map(expressionOf) } };
}

function conditionOf(node: Expression | null | undefined): Node | undefined {
  // A comma after ON is read as more of the condition.
  if (node?.type === 'expr_list') throw new Unreadable();
  return node ? { BoolExpr: { boolop: 'AND_EXPR', args: conjuncts(node).map(expressionOf) } } : undefined;
}

function relationOf({ db, table, as, expr }: FromItem): Node {
  // A list of column names comes as part of the alias.
  if (as?.includes('(') || (!table && !expr?.ast)) throw new Unreadable();
  const alias = as ? { aliasname: as } : undefined;
  if (expr?.ast) return { RangeSubselect: { subquery: subselect(expr.ast), alias } };
  return { RangeVar: { schemaname: db ?? undefined, relname: table, alias } };
}

function fromClauseOf(items: readonly FromItem[]): Node[] {
  const clause: Node[] = [];
  for (const item of items) {
    const rarg = relationOf(item);
    if (!item.join) clause.push(rarg);
    else
      clause.push({
        JoinExpr: { larg: clause.pop(), rarg, usingClause: item.using?.map(text), quals: conditionOf(item.on) },
      });
  }
  return clause;
}

function oneSelectOf({ type, columns, from, where, groupby, having, orderby, limit }: Statement): SelectStmt {
  if (type !== 'select') throw new Unreadable();
  return {
    targetList: columns?.map(({ expr = {}, as }) => ({ ResTarget: { name: nameOf(as), val: expressionOf(expr) } })),
    fromClause: fromClauseOf(from ?? []),
    whereClause: conditionOf(where),
    groupClause: groupby?.columns?.map(expressionOf),
    havingClause: conditionOf(having),
    sortClause: orderby?.map(({ expr }) => ({ SortBy: { node: expressionOf(expr) } })),
    limitCount: limit?.value?.length ? { A_Const: {} } : undefined,
  };
}

function selectOf(statement: Statement): SelectStmt {
  const ctes = statement.with?.map(({ name, columns, stmt }) => ({
    CommonTableExpr: {
      ctename: nameOf(name),
      aliascolnames: columns?.map(({ column }) => text(column)),
      ctequery: subselect(stmt.ast ?? stmt),
    },
  }));
  const first = oneSelectOf(statement);
  // The ORDER BY of a whole UNION comes as that of its last arm.
  const select = statement._next ? { larg: first, rarg: selectOf({ ...statement._next, orderby: null }) } : first;
  return { ...select, withClause: ctes && { ctes, recursive: statement.with?.[0].recursive } };
}

/** Returns nothing for a statement that node-sql-parser rejects, or might misread. */
export function readOrdinarySelect(words: readonly string[]): Node | undefined {
  const statement = isOrdinary(words) ? parse(words.join(' ').replaceAll(' . ', '.')) : undefined;
  try {
    return statement && subselect(statement);
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}
