import { setTimeout } from 'node:timers/promises';
import { type Client, withDatabase } from '../../postgres/connect/connection.js';
import { type Summary, sidecarModel } from '../../postgres/store/models.js';
import { rebuildStatus, requestRebuild } from '../../postgres/store/rebuilds.js';
import { required } from '../process/environment.js';
import { readStatementFile } from '../process/text-file.js';

const POLL_MS = 50;
/** Long enough for a worker that is just starting or reconnecting. */
const WORKER_MS = 10_000;
const LOAD_MS = 60_000;
/** On a busy machine, a sidecar that is loading a model can miss a health check. */
const MAX_SILENCES = 5;
const NO_WORKER = 'no worker is running. Start pg-bayes serve or pg-bayes worker; the request will wait for it.';

async function awaitModel(
  client: Client,
  id: string,
  onStep: (step: string) => void,
): Promise<{ version: number; summary: Summary | null }> {
  let shown: string | null = null;
  let workerSeen = Date.now();
  for (;;) {
    const { state, message, version, summary, hasWorker } = await rebuildStatus(client, id);
    if (state === 'failed') throw new Error(`the rebuild failed: ${message}`);
    if (version !== null) return { version, summary };
    if (message !== null && message !== shown) onStep(message);
    shown = message;
    if (hasWorker) workerSeen = Date.now();
    if (Date.now() - workerSeen > WORKER_MS) throw new Error(NO_WORKER);
    await setTimeout(POLL_MS);
  }
}

/** Returns false if no sidecar answers. */
export async function awaitVersion(
  client: Client,
  version: number,
  isEnough = (loaded: number) => loaded >= version,
): Promise<boolean> {
  let silences = 0;
  for (const deadline = Date.now() + LOAD_MS; Date.now() < deadline; await setTimeout(POLL_MS)) {
    const loaded = await sidecarModel(client);
    if (loaded !== null && isEnough(loaded)) return true;
    silences = loaded === null ? silences + 1 : 0;
    if (silences === MAX_SILENCES) return false;
  }
  throw new Error(
    `model ${version} is stored, but the sidecar has not loaded it. See its log, and check that it serves this database.`,
  );
}

/** Follows a request until plans use its model. */
export async function awaitRebuild(client: Client, id: string, onStep: (step: string) => void = () => {}) {
  const { version, summary } = await awaitModel(client, id, onStep);
  return { version, summary, inUse: await awaitVersion(client, version) };
}

export function describeSummary({
  tables,
  keyGroups,
  bytes,
  statements,
  skipped,
  seconds,
  peakBytes,
  notes,
}: Summary): string {
  const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? '' : 's'}`;
  return [
    `${count(statements, 'statement')} read, ${skipped} skipped as unparsable`,
    `${count(tables, 'table')}, ${count(keyGroups, 'key group')}, ${Math.ceil(bytes / 1000)} kB, in ${seconds.toFixed(1)} s`,
    ...(peakBytes ? [`the largest worker took ${Math.ceil(peakBytes / 1e6)} MB of memory`] : []),
    ...notes,
    ...(tables === 0 ? ['The workload touches no table yet. Run some queries, or pass --table or --workload.'] : []),
  ].join('\n');
}

export async function rebuild(options: {
  table?: string[];
  workload?: string;
  wait?: boolean;
  update?: boolean;
  json?: boolean;
}): Promise<void> {
  const url = required('DATABASE_URL');
  const statements = options.workload === undefined ? [] : await readStatementFile(options.workload);
  await withDatabase(url, 'pg-bayes', async (client) => {
    const id = await requestRebuild(client, options.table ?? [], statements, options.update);
    // A sidecar that does not serve this database yet hears of it this way.
    await sidecarModel(client).catch(() => {});
    if (!options.wait) {
      console.log(options.json ? JSON.stringify({ id }) : `rebuild ${id} requested`);
      if (!(await rebuildStatus(client, id)).hasWorker) console.error(`pg-bayes: ${NO_WORKER}`);
      return;
    }
    const { version, summary, inUse } = await awaitRebuild(client, id, (step) => console.error(step));
    if (summary && !options.json) console.log(describeSummary(summary));
    console.log(
      options.json
        ? JSON.stringify({ id, version, inUse, summary })
        : `model ${version} is ${inUse ? 'in use' : 'stored'}`,
    );
    if (!inUse)
      console.error(
        'pg-bayes: no sidecar answers on pg_bayes.socket. Plans will use the model once pg-bayes serve runs.',
      );
  });
}
