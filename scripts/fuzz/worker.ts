import { parentPort, workerData } from 'node:worker_threads';
import { seededRandom } from '../../planner/inference/network/random.js';
import { mutate } from './mutate.js';
import { type Corpus, TARGETS } from './targets.js';

export interface FuzzOrder {
  readonly name: string;
  readonly corpus: Corpus;
  readonly seed: number;
  readonly seconds: number;
  /** The number of inputs so far, the length of the current one, and its bytes: all that is left after a hang. */
  readonly current: SharedArrayBuffer;
}

const { name, corpus, seed, seconds, current }: FuzzOrder = workerData;
const [counters, bytes] = [new Int32Array(current, 0, 2), new Uint8Array(current, 8)];
const { samples, words, check } = await TARGETS[name](corpus);
const random = seededRandom(seed);
let accepted = 0;
for (const end = performance.now() + 1000 * seconds; performance.now() < end; ) {
  const input = mutate(samples, words, random).subarray(0, bytes.length);
  bytes.set(input);
  counters.set([counters[0] + 1, input.length]);
  if (await check(input)) accepted++;
}
parentPort?.postMessage(accepted);
