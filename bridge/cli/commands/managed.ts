import { hintComment, rowHints } from '../../managed/hints.js';
import { type PlainOptions, withPlainDatabase } from '../../managed/local-model.js';
import { helpfulStatistics } from '../../managed/statistics.js';
import { cacheFolder, required } from '../process/environment.js';
import { printable } from '../process/table.js';
import { readStatementFile } from '../process/text-file.js';

export interface AdviseOptions {
  readonly table?: string[];
  readonly workload?: string;
  readonly model?: string;
  readonly top: number;
  readonly json?: boolean;
}

export const plainOptions = (file?: string): PlainOptions => ({
  url: required('DATABASE_URL'),
  file,
  cacheFolder: cacheFolder(),
  say: (message) => console.error(printable(message)),
});

export function advise(options: AdviseOptions): Promise<void> {
  return withPlainDatabase(plainOptions(options.model), async (database) => {
    const statements = options.workload === undefined ? [] : await readStatementFile(options.workload);
    const { ranked, skipped } = await helpfulStatistics(database, { tables: options.table ?? [], statements });
    if (skipped > 0) console.error(`pg-bayes: ${skipped} statement${skipped === 1 ? '' : 's'} skipped as unparsable.`);
    const advice = ranked.slice(0, options.top);
    if (options.json) return console.log(JSON.stringify(advice));
    if (advice.length === 0)
      return console.log('-- No columns that the workload filters together depend on each other.');
    const total = ranked.reduce((sum, { worth }) => sum + worth, 0);
    for (const { worth, sql } of advice)
      console.log(`-- ${Math.round((100 * worth) / total)}% of the error from correlated columns\n${sql}\n`);
    console.log(`ANALYZE ${[...new Set(advice.map(({ table }) => table))].join(', ')};`);
  });
}

export function hints(sql: string, options: { model?: string; json?: boolean }): Promise<void> {
  return withPlainDatabase(plainOptions(options.model), async (database) => {
    const found = await rowHints(database, sql);
    const comment = hintComment(found);
    if (options.json) console.log(JSON.stringify({ hints: found, comment }));
    else if (comment) console.log(comment);
    else console.error('pg-bayes: there is nothing to hint. Rows hints apply to inner equi-joins of plain tables.');
  });
}
