import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { formatTable } from '../../../bridge/cli/process/table.js';
import { createEngine, type Evidence, type Network } from '../../../planner/index.js';
import { mean, timeSideBySide } from './timing.js';
import { type PeerAnswer, toulbar2 } from './toulbar2.js';
import { draws, type Subject } from './workloads.js';

const QUERIES = 10;
const TIMEOUT_MS = 5000;

async function bayesjs(
  path: string,
  method: string,
  network: Network,
  queries: readonly Evidence[],
): Promise<PeerAnswer[] | undefined> {
  const worker = new Worker(new URL('./bayesjs-worker.js', import.meta.url), {
    workerData: { path, method, network, queries },
  });
  const timer = setTimeout(() => worker.terminate(), TIMEOUT_MS);
  const answers: PeerAnswer[] = [];
  worker.on('message', (answer) => {
    answers.push(answer);
    timer.refresh();
  });
  await new Promise((resolve) => worker.on('error', () => {}).on('exit', resolve));
  clearTimeout(timer);
  return answers.length === queries.length ? answers : undefined;
}

/** Warm time for each query, with nothing materialized on our side. */
export async function peers(subjects: readonly Subject[], bayesjsPath: string | undefined): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'pg-bayes-peers-'));
  const solver = toulbar2(folder, TIMEOUT_MS);
  const path = bayesjsPath && existsSync(bayesjsPath) ? bayesjsPath : undefined;
  const rows = [];
  for (const subject of subjects) {
    const { name, network } = subject;
    const queries = draws(subject, { scheme: 'uniform', form: 'observed' })
      .test.slice(0, QUERIES)
      .map(({ evidence }) => evidence);
    const engine = createEngine(network);
    const truths = queries.map((evidence) => engine.query(evidence).values[0]);
    const ours = queries.map((evidence) => timeSideBySide([() => engine.query(evidence)])[0]);
    function describe(answers: PeerAnswer[] | undefined): string {
      if (!answers) return 'unfinished';
      const wrong = answers.filter(
        ({ probability }, i) => !(Math.abs(probability - truths[i]) <= 0.01 * truths[i]),
      ).length;
      const won = answers.filter(({ ms }, i) => ms < ours[i]).length;
      return `${(1000 * mean(answers.map(({ ms }) => ms))).toFixed(0)}${won ? ` (faster on ${won})` : ''}${wrong ? ` (${wrong} differ)` : ''}`;
    }
    const library = async (method: string) =>
      path ? describe(await bayesjs(path, method, network, queries)) : 'not installed';
    rows.push([
      name,
      (1000 * mean(ours)).toFixed(1),
      solver ? describe(solver(network, queries)) : 'not installed',
      await library('junctionTree'),
      await library('variableElimination'),
    ]);
  }
  rmSync(folder, { recursive: true });
  console.log(
    `${formatTable([['µs for each query', 'pg-bayes', 'toulbar2', 'bayesjs junction tree', 'bayesjs elimination'], ...rows])}\n`,
  );
}
