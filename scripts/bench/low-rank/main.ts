import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { formatTable } from '../../../bridge/cli/process/table.js';
import { runInSandbox } from '../../session.js';
import { folderCommand } from '../harness/command.js';
import { loadFolder } from '../harness/data-folder.js';
import { readQueryFile } from '../harness/queries.js';
import { compareHotJoint } from './hot-joint.js';
import { compareKeyFactor } from './key-factor.js';
import { networkChoices } from './networks.js';

/*
 * Would a factor of low rank, or a tensor train, serve better than the learner's sparse counts? Each is fitted on the
 * learner's training rows and scored on its validation queries, for a workload of all the folder's statements.
 */

const command = folderCommand('bench:low-rank').option('--table <names...>', 'only these tables').parse();
const folder: string = command.processedArgs[0];
const { json, table } = command.opts();

await runInSandbox(
  async (client) => {
    const files = (await readdir(folder)).filter((file) => file.endsWith('.jsonl'));
    const queries = (await Promise.all(files.map((file) => readQueryFile(join(folder, file))))).flat();
    await loadFolder(client, folder);
    const lines = [[basename(folder), 'factor', 'form', 'log q-error', 'multiplications', 'stored bytes']];
    for await (const choice of networkChoices(client, queries, table)) {
      const compared = { 'class by class': compareKeyFactor(choice), 'hot joint': compareHotJoint(choice) };
      for (const [factor, measures] of Object.entries(compared)) {
        for (const measure of measures) {
          const { form, error, entries, storedBytes } = measure;
          if (json) console.log(JSON.stringify({ table: choice.name, factor, ...measure }));
          lines.push([choice.name, factor, form, error.toFixed(3), String(entries), storedBytes.toFixed(0)]);
        }
      }
    }
    (json ? console.error : console.log)(formatTable(lines));
  },
  { sidecar: false },
);
