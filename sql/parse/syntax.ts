import { createContext, Script } from 'node:vm';
import postgresql from 'node-sql-parser/build/postgresql.js';

export type Name = string | { readonly value?: string; readonly expr?: Name };

/** The parts of node-sql-parser's trees that we read. Its own types do not describe its PostgreSQL output. */
export interface Expression {
  readonly type?: string;
  readonly operator?: string;
  readonly parentheses?: boolean;
  readonly left?: Expression;
  readonly right?: Expression;
  readonly table?: Name | null;
  readonly column?: Name;
  readonly value?: unknown;
  /** What a cast is applied to. */
  readonly expr?: unknown;
  readonly ast?: Statement;
}

export interface FromItem {
  readonly db?: string | null;
  readonly table?: string;
  readonly as?: string | null;
  readonly expr?: Expression & { readonly expr?: readonly FromItem[] };
  readonly join?: string;
  readonly on?: Expression | null;
  readonly using?: readonly Name[];
}

export interface Statement {
  readonly type: string;
  readonly with?:
    | readonly {
        readonly name: Name;
        readonly recursive?: boolean;
        readonly columns?: readonly Expression[] | null;
        readonly stmt: Statement & { readonly ast?: Statement };
      }[]
    | null;
  readonly columns?: readonly { readonly expr?: Expression; readonly as?: Name | null }[] | null;
  readonly from?: readonly FromItem[] | null;
  readonly where?: Expression | null;
  readonly groupby?: { readonly columns?: readonly Expression[] | null } | null;
  readonly orderby?: readonly { readonly expr: Expression }[] | null;
  readonly limit?: { readonly value?: readonly unknown[] } | null;
  readonly having?: Expression | null;
  readonly _next?: Statement;
}

/** The parser backtracks, and some nestings would keep it busy for ever. Only a script can be stopped. */
const TIMEOUT_MS = 3000;
const script = new Script(`parser.astify(sql, { database: 'postgresql' })`);
const context = createContext({ parser: new postgresql.Parser(), sql: '' });

/** node-sql-parser's tree. Returns nothing for text that it rejects, or is too slow on. */
export function parse(sql: string): Statement | undefined {
  context.sql = sql;
  try {
    return [script.runInContext(context, { timeout: TIMEOUT_MS })].flat()[0];
  } catch {
    return undefined;
  }
}

export function nameOf(name: Name | null | undefined): string | undefined {
  if (!name) return undefined;
  return typeof name === 'string' ? name : nameOf(name.value ?? name.expr);
}

/** The terms that must all hold. The parser gives AND and OR one precedence, so a bare chain with an OR is one term. */
export function conjuncts(condition: Expression): Expression[] {
  const terms: Expression[] = [];
  const pending = [condition];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const inChain = node === condition || !node.parentheses;
    if (inChain && node.operator === 'OR') return [condition];
    if (inChain && node.operator === 'AND' && node.left && node.right) pending.push(node.right, node.left);
    else terms.push(node);
  }
  return terms.flatMap((term) => (term.operator === 'AND' ? conjuncts(term) : term));
}
