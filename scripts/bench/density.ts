import { join } from 'node:path';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { formatTable } from '../../bridge/cli/process/table.js';
import { readTextFile } from '../../bridge/cli/process/text-file.js';
import { createEngine } from '../../planner/index.js';
import { networkOf } from '../../planner/inference/network/families.js';
import { learnDensity } from '../../planner/learn/networks/learn-network.js';
import type { Observed } from '../../planner/learn/networks/observed.js';
import { benchCommand, typedPath } from './harness/command.js';

/** Mean test log-likelihood of MCNET, from table 1 of Rahman, Kothalkar and Gogate, "Cutset Networks" (2014). */
const MCNET = { nltcs: -6.0, plants: -12.78, baudio: -39.73, jester: -52.57, bnetflix: -56.32 };

const [folder] = benchCommand('bench:density')
  .argument('[folder]', 'the five data sets, as .csv.gz files', typedPath, packagePath('../shared/data/density'))
  .parse().processedArgs;

async function readRows(name: string, part: string): Promise<number[][]> {
  const text = await readTextFile(join(folder, `${name}.${part}.csv.gz`));
  return text
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));
}

const lines = [];
for (const [name, published] of Object.entries(MCNET)) {
  // The learner holds out rows of its own.
  const rows = [...(await readRows(name, 'train')), ...(await readRows(name, 'valid'))];
  const variables = rows[0].map((_, i): Observed => ({ size: 2, states: Uint16Array.from(rows, (row) => row[i]) }));
  const start = performance.now();
  const network = networkOf(learnDensity(variables));
  const seconds = (performance.now() - start) / 1000;

  const engine = createEngine(network);
  const test = await readRows(name, 'test');
  const ours =
    test.reduce((sum, row) => sum + Math.log(engine.query(new Map(row.entries())).values[0]), 0) / test.length;
  lines.push([
    name,
    ours.toFixed(2),
    published.toFixed(2),
    `${(100 * (ours / published - 1)).toFixed(2)}%`,
    network.sizes[variables.length] ?? 1,
    seconds.toFixed(1),
  ]);
}
console.log(
  formatTable([['mean test log-likelihood', 'pg-bayes', 'MCNET', 'behind by', 'components', 'seconds'], ...lines]),
);
