import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Option } from 'commander';
import { reasonOf } from '../../bridge/postgres/connect/errors.js';
import { encodeModel } from '../../bridge/postgres/store/model-format.js';
import { modelAt } from '../../bridge/postgres/store/models.js';
import { seededRandom } from '../../planner/inference/network/random.js';
import type { Model } from '../../planner/model/model.js';
import { benchCommand, positive, typedPath } from '../bench/harness/command.js';
import { recordRequests } from '../bench/harness/requests.js';
import { rebuildModel, runInSandbox } from '../session.js';
import { GENERATED_SCHEMA, queryGenerator } from '../stress/generated-queries.js';
import { fuzzReplyReader } from './reply.js';
import { type Corpus, TARGETS } from './targets.js';
import type { FuzzOrder } from './worker.js';

const names = [...Object.keys(TARGETS), 'reply'];
const { only, seconds, seed, out } = benchCommand('stress:fuzz')
  .addOption(new Option('--only <parsers...>', 'what to fuzz').choices(names).default(names))
  .option('--seconds <N>', 'for each parser', positive, 600)
  .option('--seed <N>', 'chooses the inputs', positive, 1)
  .option('--out <DIR>', 'where an input that fails is kept', typedPath, typedPath('bench-results'))
  .parse()
  .opts();

/** Milliseconds of processor time on one input, and megabytes, that count as a find. */
const [HANG_MS, MEMORY_MB] = [5000, 1500];
/** Too large to keep whole, so it has a network. */
const LARGER = 'INSERT INTO child SELECT c.* FROM child c, generate_series(1, 130); ANALYZE child';

function fuzz(name: string, corpus: Corpus): Promise<string> {
  const current = new SharedArrayBuffer(2 ** 21);
  const counters = new Int32Array(current, 0, 2);
  const worker = new Worker(new URL('./worker.js', import.meta.url), {
    workerData: { name, corpus, seed, seconds, current } satisfies FuzzOrder,
  });
  let last = { inputs: 0, usage: process.cpuUsage() };
  let watching: NodeJS.Timeout;
  return new Promise<string>((resolve, reject) => {
    watching = setInterval(() => {
      if (counters[0] !== last.inputs) last = { inputs: counters[0], usage: process.cpuUsage() };
      if (process.cpuUsage(last.usage).user > 1000 * HANG_MS) reject(new Error('it hangs'));
      if (process.memoryUsage.rss() > 1e6 * MEMORY_MB) reject(new Error('it fills the memory'));
    }, 100);
    worker.on('error', reject).on('message', (accepted) => resolve(`${counters[0]} inputs, ${accepted} accepted`));
  })
    .catch(async (error) => {
      const path = join(out, `${name}-${seed}-${counters[0]}`);
      await writeFile(path, new Uint8Array(current, 8, counters[1]));
      throw new Error(`${path}: ${error.stack}`);
    })
    .finally(() => {
      clearInterval(watching);
      return worker.terminate();
    });
}

let corpus: Corpus | undefined;
await runInSandbox(async (client, url) => {
  const generate = queryGenerator(seededRandom(1));
  const statements = Array.from({ length: 150 }, () => generate().sql);
  await client.query(`${GENERATED_SCHEMA}; ${LARGER}; SELECT pg_stat_statements_reset()`);
  for (const sql of statements) await client.query(`SELECT FROM (${sql}) q LIMIT 0`);
  await rebuildModel(url, () => {});
  const requests = (await recordRequests(client, statements)).map(({ body }) => body);
  corpus = { statements, requests, model: await encodeModel((await modelAt(client, 1)) as Model) };
});

await mkdir(out, { recursive: true });
for (const name of corpus ? only : []) {
  await (name === 'reply' ? fuzzReplyReader(seconds, seed, out) : fuzz(name, corpus as Corpus)).then(
    (result) => console.log(`${name}: nothing found in ${result}`),
    (error) => {
      console.error(`pg-bayes: ${name}: ${reasonOf(error)}`);
      process.exitCode = 1;
    },
  );
}
