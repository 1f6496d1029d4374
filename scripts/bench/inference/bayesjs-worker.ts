import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import type { Evidence, Network } from '../../../planner/index.js';
import { timeSideBySide } from './timing.js';

// Runs bayesjs in a thread of its own, so that it can be stopped. Each answer is posted as it is found.
const { path, method, network, queries } = workerData as {
  path: string;
  method: string;
  network: Network;
  queries: Evidence[];
};
const { sizes, factors } = network;

const nodes = factors.map(({ scope, values }, variable) => {
  const parents = scope.slice(0, -1);
  const states = Array.from({ length: sizes[variable] }, (_, state) => `s${state}`);
  const rowAt = (row: number) => Object.fromEntries(states.map((state, i) => [state, values[row * states.length + i]]));
  const conditions = parents.reduce<[string, string][][]>(
    (heads, parent) =>
      heads.flatMap((head) =>
        Array.from({ length: sizes[parent] }, (_, state) => [...head, [`v${parent}`, `s${state}`]]),
      ),
    [[]],
  );
  // biome-ignore lint/suspicious/noThenProperty: bayesjs names the field.
  const rows = conditions.map((when, row) => ({ when: Object.fromEntries(when), then: rowAt(row) }));
  return {
    id: `v${variable}`,
    states,
    parents: parents.map((parent) => `v${parent}`),
    cpt: parents.length > 0 ? rows : rowAt(0),
  };
});

const { infer } = createRequire(import.meta.url)(path).inferences[method];
const theirs = Object.fromEntries(nodes.map((node) => [node.id, node]));
// It caches by the identity of this object.
const nothingGiven = {};
for (const evidence of queries) {
  const asked = Object.fromEntries([...evidence].map(([variable, state]) => [`v${variable}`, `s${state}`]));
  const probability = infer(theirs, asked, nothingGiven);
  parentPort?.postMessage({ probability, ms: timeSideBySide([() => infer(theirs, asked, nothingGiven)])[0] });
}
