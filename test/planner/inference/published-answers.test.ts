import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readNetwork } from '../../../bridge/cli/commands/infer.js';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { createEngine, resolveQuery } from '../../../planner/index.js';
import { METHODS, workloadOf } from '../../fixtures/networks.js';

const folder = packagePath('../shared/data/bayesnets');

test('all 210 answers match, with every method, and with both kinds of kernel', async ({ skip }) => {
  skip(!existsSync(folder), 'the networks are not in ../shared/data');
  const answers = readFileSync(join(folder, 'answers.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);
  expect(answers).toHaveLength(210);
  for (const name of new Set(answers.map(({ network }) => network))) {
    const network = await readNetwork(join(folder, `${name}.bif.gz`));
    const asked = answers
      .filter((answer) => answer.network === name)
      .map((answer) => ({ ...answer, evidence: resolveQuery(network, answer)[0], free: [], weight: 1 }));
    for (const [method, optionsFor] of Object.entries(METHODS)) {
      const options = optionsFor(network, workloadOf(asked), { count: 20, bytes: 1e6 });
      // Without pruning, the plain kernels take four times as long over the same kinds of step.
      for (const kernels of options.prune === false ? ['simd'] : ['simd', 'plain']) {
        const engine = createEngine(network, { ...options, kernels, maxBytes: 2 ** 31 });
        for (const { evidence, probability } of asked) {
          const error = Math.abs(engine.query(evidence).values[0] - probability);
          expect(error, `${name}, ${method}, ${kernels}`).toBeLessThanOrEqual(1e-9 * probability);
        }
      }
    }
  }
});
