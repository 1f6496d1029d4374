import { basename, extname } from 'node:path';
import { z } from 'zod';
import { readStatementFile, readTextFile } from '../../../bridge/cli/process/text-file.js';

export interface BenchQuery {
  readonly id: string;
  readonly sql: string;
  /** The true rows, before any count(*). A whole statement has none. */
  readonly rows?: number;
  /** Other estimators' published estimates. */
  readonly published?: Record<string, number>;
}

const QueryLine = z.object({
  id: z.union([z.string(), z.number()]).optional(),
  name: z.string().optional(),
  sql: z.string(),
  rows: z.number().optional(),
  published: z.record(z.string(), z.number()).optional(),
});

function queryOfLine(line: string, defaultId: string, place: string): BenchQuery {
  try {
    const { id, name, sql, rows, published } = QueryLine.parse(JSON.parse(line));
    return { id: String(id ?? name ?? defaultId), sql: sql.replace(/;\s*$/, ''), rows, published };
  } catch {
    throw new Error(`${place}: expected a JSON object with "sql", and with a number in "rows" if it has that.`);
  }
}

/** Reads `;`-ended statements, or from a .jsonl file, lines of `{"sql", "rows"}` or `{"name", "sql"}`. */
export async function readQueryFile(path: string): Promise<BenchQuery[]> {
  const name = basename(path, extname(path));
  const queries =
    extname(path).toLowerCase() === '.jsonl'
      ? (await readTextFile(path))
          .split(/\r\n?|\n/)
          .flatMap((line, i) => (line.trim() ? queryOfLine(line, `${name}-${i + 1}`, `${path}, line ${i + 1}`) : []))
      : (await readStatementFile(path)).map((sql, i) => ({ id: `${name}-${i + 1}`, sql }));
  if (queries.length === 0) throw new Error(`${path} has no statement.`);
  return queries;
}
