import { loadModule, type Node, parseSync } from 'libpg-query';
import { readOrdinarySelect } from './ordinary-select.js';

const MAX_WORDS = 20_000;
const QUERIES = ['SelectStmt', 'InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'];
/** Commands that hand their `query` to the planner. */
const WRAPPERS = ['ExplainStmt', 'PrepareStmt', 'DeclareCursorStmt', 'CreateTableAsStmt', 'CopyStmt'];

/** Await this before each statement: one that overflows the grammar's stack makes it load afresh. */
export const loadGrammar = (): Promise<void> => loadModule();

/** PostgreSQL's own grammar, compiled to WebAssembly. Its time is linear in the length of the text. */
export function parseWithGrammar(words: readonly string[]): Node | undefined {
  try {
    return parseSync(words.join(' ')).stmts?.[0]?.stmt;
  } catch {
    return undefined;
  }
}

/**
 * PostgreSQL's parse tree for normalized words. node-sql-parser reads them first, and PostgreSQL's grammar takes what
 * it rejects. Returns nothing for a statement that is malformed, too long or too deep.
 */
export function parseStatement(words: readonly string[]): Node | undefined {
  return words.length > MAX_WORDS ? undefined : (readOrdinarySelect(words) ?? parseWithGrammar(words));
}

/** The part of a statement that the planner gets, if any. */
export function plannedQuery(statement: Node): Node | undefined {
  const [[type, { query }]] = Object.entries(statement) as [string, { query?: Node }][];
  if (QUERIES.includes(type)) return statement;
  return query && WRAPPERS.includes(type) ? plannedQuery(query) : undefined;
}
