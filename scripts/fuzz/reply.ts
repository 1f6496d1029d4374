import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { serverFolders } from '../../bridge/cli/sandbox/installation.js';
import { encodeReply } from '../../bridge/server/wire/reply.js';

const run = promisify(execFile);

/** To reply.c, this first byte means four scans, no filter, two classes and a special join. */
const ASKED = 183;
const SOUND = encodeReply(1, {
  judged: [],
  semiJoinFactors: [{ matched: 0.5, fanOut: 2 }],
  links: [{ equality: 1, scans: 3 }],
  logSelectivities: new Map([1, 2, 3].map((scans) => [scans, -scans])),
  probes: [1, 2].map((outer) => ({ outer, scan: 0, share: 0.1 })),
});

/** Fuzzes the C reply reader under ASan and UBSan. Leaves a find in `out`. */
export async function fuzzReplyReader(seconds: number, seed: number, out: string): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'pg-bayes-fuzz-'));
  const [fuzzer, corpus] = [join(folder, 'fuzzer'), join(folder, 'corpus')];
  try {
    await mkdir(corpus);
    await writeFile(join(corpus, 'sound'), Buffer.concat([Buffer.of(ASKED), SOUND]));
    await run('clang', [
      ...['-g', '-O1', '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all', '-o', fuzzer],
      ...[(await serverFolders()).include, packagePath('bridge/extension')].map((path) => `-I${path}`),
      ...['scripts/fuzz/reply.c', 'bridge/extension/wire/reply.c'].map((path) => packagePath(path)),
    ]).catch((error) => Promise.reject(new Error(`it needs clang and its runtime libraries (${error.message})`)));
    const flags = [`-max_total_time=${Math.ceil(seconds)}`, `-seed=${seed}`, `-artifact_prefix=${out}/reply-`];
    const { stderr } = await run(fuzzer, [...flags, '-use_value_profile=1', corpus], { maxBuffer: 2 ** 26 });
    return `${/^Done (\d+) runs/m.exec(stderr)?.[1]} inputs`;
  } finally {
    await rm(folder, { recursive: true });
  }
}
