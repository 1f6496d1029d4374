import { existsSync } from 'node:fs';
import { readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Option } from 'commander';
import { readNetwork } from '../../../bridge/cli/commands/infer.js';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { networkOrder } from '../../../planner/index.js';
import { benchCommand, positive, typedPath } from '../harness/command.js';
import { kernels } from './kernels.js';
import { orders } from './orders.js';
import { paperMethod } from './paper.js';
import { peers } from './peers.js';
import { type Panel, plot } from './plot.js';
import { sidecar } from './sidecar.js';
import { speed } from './speed.js';
import type { Subject } from './workloads.js';

const PARTS = ['paper', 'speed', 'orders', 'kernels', 'sidecar', 'peers'];

const command = benchCommand('bench:inference')
  .argument('[folder]', 'networks as .bif.gz files', typedPath, packagePath('../shared/data/bayesnets'))
  .addOption(new Option('--only <parts...>', 'the parts to run').choices(PARTS).default(PARTS))
  .option('--networks <names...>', 'the networks; the peers part runs all', [
    'pathfinder',
    'munin',
    'munin2',
    'mildew',
    'diabetes',
  ])
  .option('--training <N>', 'queries to choose factors on', positive, 2500)
  .option('--test <N>', 'queries to measure on', positive, 250)
  .option('--database <folder>', 'the data for the sidecar part', typedPath, packagePath('../shared/data/travel'))
  .option('--workload <name>', 'its .jsonl file (default: timed, filters or queries)')
  .option('--bayesjs <folder>', 'an installed copy of the bayesjs package', typedPath)
  .option('--plot <file>', 'where the plot goes', typedPath, packagePath('build/savings.svg'))
  .parse();
const folder: string = command.processedArgs[0];
const { only, networks, training, test, ...options } = command.opts();
if (!existsSync(folder)) {
  console.error(
    `pg-bayes: ${folder} is missing. Give a folder with networks from the bnlearn repository, as .bif.gz files.`,
  );
  process.exit(1);
}

async function load(name: string): Promise<Subject> {
  const network = await readNetwork(join(folder, `${name}.bif.gz`));
  return { name, network, order: networkOrder(network), training, test };
}
const subjects = await Promise.all((networks as string[]).map(load));

const panels: Panel[] = [];
if (only.includes('paper'))
  panels.push({
    title: "The paper's method, against plain elimination",
    budget: 'factors',
    curves: paperMethod(subjects),
  });
if (only.includes('speed'))
  panels.push({ title: 'Hot factors, against pruned elimination', budget: 'MB', curves: speed(subjects) });
if (panels.length > 0) await writeFile(options.plot, plot(panels));
if (only.includes('orders')) orders(subjects);
if (only.includes('kernels')) kernels(subjects);
if (only.includes('sidecar')) await sidecar(options.database, options.workload);
if (only.includes('peers')) {
  const names = (await readdir(folder))
    .filter((file) => file.endsWith('.bif.gz'))
    .map((file) => file.replace('.bif.gz', ''));
  await peers(await Promise.all(names.map(load)), options.bayesjs);
}
