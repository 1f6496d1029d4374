import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Difference, differencesIn } from './compare-output.js';
import { testNames } from './suite.js';

type Found = Difference & { readonly test: string };

const written = ({ test, kind, statement, stock, model }: Found) =>
  [`==== ${test}: ${kind}`, statement, '---- stock', ...stock, '---- model', ...model].join('\n');

/** A message may name a file in the run's own folder. */
async function outputOf(folder: string, test: string): Promise<string> {
  return (await readFile(join(folder, 'results', `${test}.out`), 'latin1')).replaceAll(folder, 'RUN');
}

/** Compares the two runs under `out`, writes every difference to a file there, and returns those not set apart. */
export async function reportDifferences(suite: string, out: string): Promise<Found[]> {
  const names = await testNames(join(out, 'stock'));
  const found: Found[] = [];
  for (const test of names) {
    const script = await readFile(join(suite, 'sql', `${test}.sql`), 'latin1');
    const [stock, model] = await Promise.all(['stock', 'model'].map((run) => outputOf(join(out, run), test)));
    found.push(...differencesIn(script, stock, model).map((difference) => ({ ...difference, test })));
  }
  const others = found.filter(({ kind }) => kind === 'other');
  const file = join(out, 'differences.txt');
  await writeFile(file, [...new Set([...others, ...found])].map(written).join('\n'), 'latin1');
  console.log(`${names.length} test files compared; every difference is in ${file}`);
  for (const kind of new Set(found.map(({ kind }) => kind).sort()))
    console.log(`  ${kind}: ${found.filter((difference) => difference.kind === kind).length} statements`);
  return others;
}
