import type { WorkloadEntry } from '../../planner/model/query.js';
import { shapeName } from '../../planner/model/workload.js';
import { expressionCandidates } from './expressions.js';
import { type FindRelation, shapeOf } from './shape.js';
import { simplifyWords } from './simplify.js';
import { parse } from './syntax.js';
import { wordsOf } from './words.js';

export interface WeightedStatement {
  readonly sql: string;
  readonly weight: number;
  /** The shapes that the planner found in it. They stand in where the text does not lead to the same tables. */
  readonly sent?: readonly WorkloadEntry['shape'][];
}

export interface ParsedWorkload {
  /** One entry for each distinct shape. */
  readonly entries: WorkloadEntry[];
  /** Text that may be an expression on a column of the table. */
  readonly expressions: { readonly table: number; readonly sql: string }[];
  readonly statements: number;
  /** Statements that do not parse. */
  readonly skipped: number;
}

/** Commands that the planner has no part in. They are neither parsed nor counted. */
const UTILITY =
  /^(?:abort|alter|analy[sz]e|begin|call|checkpoint|close|cluster|comment|commit|copy|create|deallocate|discard|do|drop|end|execute|fetch|grant|listen|load|lock|move|notify|prepare|refresh|reindex|release|reset|revoke|rollback|savepoint|set|show|start|truncate|unlisten|vacuum)\b/;

const MAX_LENGTH = 2 ** 22;
const MAX_KNOWN = 50_000;
const MAX_CANDIDATES = 2000;

interface Reading {
  readonly isPlanned: boolean;
  readonly shape?: WorkloadEntry['shape'];
  readonly hasExpressions?: boolean;
}

/** Returns a function that reads a statement. Those that differ only in their constants are parsed once. */
function statementReader(findRelation: FindRelation): (sql: string) => Reading {
  const known = new Map<string, Reading>();
  function read(sql: string, words: readonly string[]): Reading {
    const text = simplifyWords(words);
    if (text === '' || UTILITY.test(text)) return { isPlanned: false };
    const statement = parse(text);
    // A later statement may have a constant where this one has a parameter.
    const hasExpressions = expressionCandidates(sql.replace(/\$(?=\d)/g, '')).length > 0;
    return { isPlanned: true, shape: statement && shapeOf(statement, findRelation), hasExpressions };
  }
  return (sql) => {
    if (sql.length > MAX_LENGTH) return { isPlanned: true };
    const words = wordsOf(sql);
    const name = words.join('\0');
    if (known.size >= MAX_KNOWN) known.clear();
    if (!known.has(name)) known.set(name, read(sql, words));
    return known.get(name) as Reading;
  };
}

export function parseWorkload(statements: Iterable<WeightedStatement>, findRelation: FindRelation): ParsedWorkload {
  const read = statementReader(findRelation);
  const entries = new Map<string, WorkloadEntry>();
  const expressions = new Map<string, { table: number; sql: string }>();
  let [total, skipped] = [0, 0];
  for (const { sql, weight, sent = [] } of statements) {
    const { isPlanned, shape: parsed, hasExpressions } = read(sql);
    if (sent.length === 0 && !isPlanned) continue;
    const tables = new Set(parsed?.scans.map(({ table }) => table));
    const found = parsed && sent.every(({ scans }) => scans.every(({ table }) => tables.has(table))) ? [parsed] : sent;
    total++;
    if (found.length === 0) skipped++;

    const candidates =
      hasExpressions && found[0] === parsed && expressions.size < MAX_CANDIDATES ? expressionCandidates(sql) : [];
    for (const shape of found.filter(({ scans }) => scans.length > 0)) {
      for (const { table } of shape.scans)
        for (const sql of candidates)
          if (expressions.size < MAX_CANDIDATES) expressions.set(`${table} ${sql}`, { table, sql });
      const name = shapeName(shape);
      entries.set(name, { shape, weight: weight + (entries.get(name)?.weight ?? 0) });
    }
  }
  return { entries: [...entries.values()], expressions: [...expressions.values()], statements: total, skipped };
}
