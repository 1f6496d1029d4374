import { mkdir, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { formatTable } from '../../../bridge/cli/process/table.js';
import { CONTENDERS, TITLES } from './contenders.js';
import { renderReport } from './report.js';
import { isDifferent, type Results, summaryLine, summaryRows } from './results.js';

/** npm runs a script in the package's folder, not where it was typed. */
export const typedPath = (path: string) => resolve(process.env.INIT_CWD ?? '.', path);

export function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

export function benchCommand(name: string): Command {
  return new Command(`npm run ${name} --`).exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
}

export function folderCommand(name: string): Command {
  return benchCommand(name)
    .argument('<folder>', 'schema.sql, a .csv.gz file per table, keys.sql and .jsonl workloads', typedPath)
    .option('--json', 'print each query as a line of JSON');
}

/** Adds the flags of `ContestOptions`. */
export function withContestFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--contenders <names...>', 'who runs; stock always does').choices(CONTENDERS).default(CONTENDERS),
    )
    .option('--timeout <seconds>', 'the cap on each query', positive, 30)
    .option('--defaults', "leave parallel workers, JIT and work_mem at the server's settings")
    .option('--set <name=value...>', 'more settings for every contender, such as geqo=off');
}

async function writeResults(results: Results, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'results.json'), `${JSON.stringify(results, null, 1)}\n`);
  await writeFile(join(folder, 'report.html'), renderReport(results));
}

export function requireEqualResults({ queries }: Results): void {
  const different = queries.filter(isDifferent).map(({ id }) => id);
  if (different.length > 0) throw new Error(`these queries gave different results: ${different.join(', ')}.`);
}

/** Prints and stores the results. Fails if a query did, or gave different rows. */
export async function publishResults(results: Results, folder: string): Promise<void> {
  await writeResults(results, folder);
  const failed = results.queries.filter(({ error }) => error);
  if (failed.length < results.queries.length)
    console.log(
      formatTable([[results.title, ...results.contenders.map((name) => TITLES[name])], ...summaryRows(results)]),
    );
  console.log([summaryLine(results), ...results.notes, `report: ${join(folder, 'report.html')}`].join('\n'));
  if (failed.length > 0) throw new Error(failed.map(({ id, error }) => `${id} failed: ${error}`).join('\n'));
  requireEqualResults(results);
}
