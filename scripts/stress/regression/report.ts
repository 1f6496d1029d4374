import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Difference, differencesIn } from './compare-output.js';
import { testNames } from './suite.js';

type Found = Difference & { readonly test: string };

const written = ({ test, kind, statement, stock, model }: Found) =>
  [`==== ${test}: ${kind}`, statement, '---- stock', ...stock, '---- model', ...model].join('\n');

/** Compares the two runs under `out`, writes every difference to a file there, and returns those not set apart. */
export async function reportDifferences(suite: string, out: string): Promise<Found[]> {
  const names = await testNames(join(out, 'stock'));
  const found: Found[] = [];
  for (const test of names) {
    const paths = [
      join(suite, 'sql', `${test}.sql`),
      ...['stock', 'model'].map((run) => join(out, run, 'results', `${test}.out`)),
    ];
    const [script, stock, model] = await Promise.all(paths.map((path) => readFile(path, 'latin1')));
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
