import type { WorkloadEntry } from '../../planner/estimate/query.js';
import { expressionCandidates } from './expressions.js';
import { type FindRelation, shapeOf } from './shape.js';
import { simplify } from './simplify.js';
import { parse } from './syntax.js';

export interface WeightedStatement {
  readonly sql: string;
  readonly weight: number;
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

export function parseWorkload(statements: Iterable<WeightedStatement>, findRelation: FindRelation): ParsedWorkload {
  const texts = new Map<string, { weight: number; count: number; candidates: string[] }>();
  for (const { sql, weight } of statements) {
    const text = simplify(sql);
    const known = texts.get(text) ?? { weight: 0, count: 0, candidates: [] };
    if (text !== '' && !UTILITY.test(text))
      texts.set(text, {
        weight: known.weight + weight,
        count: known.count + 1,
        candidates: [...new Set([...known.candidates, ...expressionCandidates(sql)])],
      });
  }

  const entries = new Map<string, WorkloadEntry>();
  const expressions = new Map<string, { table: number; sql: string }>();
  let [total, skipped] = [0, 0];
  for (const [text, { weight, count, candidates }] of texts) {
    total += count;
    const statement = parse(text);
    if (!statement) {
      skipped += count;
      continue;
    }
    const shape = shapeOf(statement, findRelation);
    for (const { table } of shape.scans)
      for (const sql of candidates) expressions.set(`${table} ${sql}`, { table, sql });
    const name = JSON.stringify(shape);
    if (shape.scans.length > 0) entries.set(name, { shape, weight: weight + (entries.get(name)?.weight ?? 0) });
  }
  return { entries: [...entries.values()], expressions: [...expressions.values()], statements: total, skipped };
}
