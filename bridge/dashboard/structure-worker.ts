import { getPriority, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { structureOf } from '../../planner/explain/structure.js';
import { decodeModel } from '../postgres/store/model-format.js';

// On Linux, a priority is the thread's own.
if (process.platform === 'linux') setPriority(Math.max(getPriority(), 10));
const { format, checksum, body, workload } = workerData;
const model = await decodeModel({ format, checksum: Buffer.from(checksum), body: Buffer.from(body) });
parentPort?.postMessage(structureOf(model, workload));
