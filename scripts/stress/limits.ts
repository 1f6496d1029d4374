import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { formatTable } from '../../bridge/cli/process/table.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { explain } from '../../bridge/postgres/diagnostics/explain.js';
import { benchCommand, positive } from '../bench/harness/command.js';
import { percentile } from '../bench/harness/q-error.js';
import { rebuildModel, runInSandbox } from '../session.js';
import { STAFF_POSTS, SYNTHETIC_FORUM } from './forum.js';

const { mebibytes } = benchCommand('stress:limits')
  .option('--mebibytes <N>', 'the size of the larger files', positive, 250)
  .parse()
  .opts();

const PLANNINGS = 9;
const REPORT_MEMORY = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`;

interface Cost {
  readonly ms: number;
  readonly stockMs?: number;
  readonly megabytes?: number;
}

const times = <T>(length: number, make: (i: number) => T) => Array.from({ length }, (_, i) => make(i));

/** `salt` keeps the reply out of the sidecar's cache. */
const STATEMENTS: [name: string, limit: number, sql: (size: number, salt: number) => string][] = [
  [
    'values in an IN list',
    10_000,
    (size, salt) => `SELECT FROM post WHERE id IN (${times(size, (i) => 1 + ((i + salt) % 6000))})`,
  ],
  [
    'kB in a request',
    3600,
    (size, salt) =>
      `SELECT FROM member WHERE ${times(size / 90, (list) => `city NOT IN (${times(850, (i) => `'${`${salt} ${list} ${i}`.padEnd(100)}'`)})`).join(' AND ')}`,
  ],
  [
    'tables in a join',
    30,
    (size, salt) =>
      `SELECT FROM member m ${times(size - 1, (i) => `JOIN post p${i} ON p${i}.member_id = m.id AND p${i}.topic < ${9 + salt}`).join(' ')}`,
  ],
];

async function planning(client: Client, sql: (salt: number) => string): Promise<Cost> {
  const [taken, stock]: number[][] = [[], []];
  for (let salt = 0; salt < PLANNINGS; salt++) {
    await client.query('SET pg_bayes.mode = off');
    stock.push((await explain(client, sql(salt), 'SUMMARY'))['Planning Time']);
    await client.query('SET pg_bayes.mode = on');
    const plan = await explain(client, sql(salt), 'SUMMARY');
    if (!('Estimated by pg_bayes model' in plan))
      throw new Error('a statement within the limits was planned as stock.');
    taken.push(plan['Planning Time']);
  }
  return { ms: percentile(taken, 50), stockMs: percentile(stock, 50) };
}

function* textOf(bytes: number, piece: (i: number) => string): Generator<string> {
  for (let i = 0, written = 0; written < bytes; i += 100) {
    const text = times(100, (j) => piece(i + j)).join('');
    written += text.length;
    yield text;
  }
}

const statement = (i: number) => `${STAFF_POSTS} AND m.city = 'city${i}' AND p.topic BETWEEN ${i % 41} AND ${i};\n`;
const STATES = times(20, (i) => `s${i}`);
const ROW = STATES.map(() => 0.05);
/** A binary tree. */
const variable = (i: number) => `variable v${i} { type discrete [20] { ${STATES} }; }
probability (v${i}${i > 0 ? ` | v${(i - 1) >> 1}) { ${STATES.map((state) => `(${state}) ${ROW};`).join('\n')}` : `) { table ${ROW};`} }\n`;

async function command(args: readonly string[], env: NodeJS.ProcessEnv, input = ''): Promise<Cost> {
  const start = performance.now();
  const flags = ['--import', REPORT_MEMORY, packagePath('dist/bridge/cli/main.js'), ...args];
  const running = promisify(execFile)(process.execPath, flags, { env });
  running.child.stdin?.end(input);
  const { stdout, stderr } = await running;
  const bytes = Math.max(1024 * Number(/\d+$/.exec(stderr.trim())), JSON.parse(stdout).summary?.peakBytes ?? 0);
  return { ms: performance.now() - start, megabytes: bytes / 1e6 };
}

await runInSandbox(async (client, url, { environment }) => {
  await client.query(`${SYNTHETIC_FORUM}; ${STAFF_POSTS}; SET pg_bayes.timeout = '60s'`);
  await rebuildModel(url, () => {});
  const lines: string[][] = [
    ['synthetic input', 'size', 'ms', 'MB', 'time against a tenth', 'memory against a tenth', 'time against stock'],
  ];
  async function compare(name: string, size: number, measure: (size: number) => Promise<Cost>): Promise<void> {
    console.error(name);
    const [small, large] = [await measure(size / 10), await measure(size)];
    const memory = large.megabytes && small.megabytes && large.megabytes / small.megabytes;
    const figures = [large.ms, large.megabytes, large.ms / small.ms, memory, large.stockMs && large.ms / large.stockMs];
    lines.push([name, `${size}`, ...figures.map((figure) => figure?.toFixed(1) ?? '-')]);
  }
  for (const [name, limit, sql] of STATEMENTS)
    await compare(name, limit, (size) => planning(client, (salt) => sql(size, salt)));

  const folder = await mkdtemp(join(tmpdir(), 'pg-bayes-limits-'));
  const path = join(folder, 'input');
  try {
    await compare('MiB of workload', mebibytes, async (size) => {
      await writeFile(path, textOf(size * 2 ** 20, statement));
      return command(['rebuild', '--wait', '--json', '--workload', path], environment);
    });
    await compare('MiB of BIF', mebibytes, async (size) => {
      await writeFile(path, textOf(size * 2 ** 20, variable));
      return command(['infer', path], {}, '{"evidence": {"v99": "s1"}}');
    });
  } finally {
    await rm(folder, { recursive: true });
  }
  console.log(formatTable(lines));
});
