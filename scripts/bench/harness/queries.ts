import { basename, extname } from 'node:path';
import { readStatementFile, readTextFile } from '../../../bridge/cli/process/text-file.js';

export interface BenchQuery {
  readonly id: string;
  readonly sql: string;
  /** The true rows, before any count(*). */
  readonly rows?: number;
  /** Other estimators' published figures. */
  readonly published?: Record<string, number>;
}

/** Reads `;`-ended statements, or from a .jsonl file, lines of `{"sql", "rows"}`. */
export async function readQueryFile(path: string): Promise<BenchQuery[]> {
  const name = basename(path, extname(path));
  const queries =
    extname(path).toLowerCase() !== '.jsonl'
      ? (await readStatementFile(path)).map((sql, i) => ({ id: `${name}-${i + 1}`, sql }))
      : (await readTextFile(path)).split(/\r\n?|\n/).flatMap((line, i) => {
          if (line.trim() === '') return [];
          try {
            const { id = `${name}-${i + 1}`, sql, rows, published } = JSON.parse(line);
            if (typeof sql === 'string' && typeof rows === 'number')
              return { id, sql: sql.replace(/;\s*$/, ''), rows, published };
          } catch {}
          throw new Error(`${path}, line ${i + 1}: expected a JSON object with "sql" and "rows".`);
        });
  if (queries.length === 0) throw new Error(`${path} has no statement.`);
  return queries;
}
