import type { WorkloadEntry } from '../../planner/estimate/query.js';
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
  readonly statements: number;
  /** Statements that do not parse. */
  readonly skipped: number;
}

/** Commands that the planner has no part in. They are neither parsed nor counted. */
const UTILITY =
  /^(?:abort|alter|analy[sz]e|begin|call|checkpoint|close|cluster|comment|commit|copy|create|deallocate|discard|do|drop|end|execute|fetch|grant|listen|load|lock|move|notify|prepare|refresh|reindex|release|reset|revoke|rollback|savepoint|set|show|start|truncate|unlisten|vacuum)\b/;

export function parseWorkload(statements: Iterable<WeightedStatement>, findRelation: FindRelation): ParsedWorkload {
  const texts = new Map<string, { weight: number; count: number }>();
  for (const { sql, weight } of statements) {
    const text = simplify(sql);
    const known = texts.get(text) ?? { weight: 0, count: 0 };
    if (text !== '' && !UTILITY.test(text)) texts.set(text, { weight: known.weight + weight, count: known.count + 1 });
  }

  const entries = new Map<string, WorkloadEntry>();
  let [total, skipped] = [0, 0];
  for (const [text, { weight, count }] of texts) {
    total += count;
    const statement = parse(text);
    if (!statement) {
      skipped += count;
      continue;
    }
    const shape = shapeOf(statement, findRelation);
    const name = JSON.stringify(shape);
    if (shape.scans.length > 0) entries.set(name, { shape, weight: weight + (entries.get(name)?.weight ?? 0) });
  }
  return { entries: [...entries.values()], statements: total, skipped };
}
