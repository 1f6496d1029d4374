import { getPriority, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { outlineOf } from '../../planner/estimate/outline.js';
import { decodeModel } from '../postgres/model-format.js';

// On Linux, a priority is the thread's own.
if (process.platform === 'linux') setPriority(Math.max(getPriority(), 10));
const { format, checksum, body, workload } = workerData;
const model = await decodeModel({ format, checksum: Buffer.from(checksum), body: Buffer.from(body) });
parentPort?.postMessage(outlineOf(model, workload));
