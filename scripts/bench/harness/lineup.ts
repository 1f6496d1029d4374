import { readCatalog } from '../../../bridge/postgres/catalog/catalog.js';
import { type Client, connect, withDatabase } from '../../../bridge/postgres/connect/connection.js';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import type { Summary } from '../../../bridge/postgres/store/models.js';
import { type Oracle, startOracle } from '../oracle/oracle.js';
import { type Contender, type ContenderName, tuneStatistics } from './contenders.js';
import type { BenchQuery } from './queries.js';
import type { Results } from './results.js';

export interface ContestOptions {
  readonly contenders: readonly ContenderName[];
  /** Seconds for one run of a query, and for one of the oracle's counts. */
  readonly timeout: number;
  /** Leaves parallel workers, JIT and work_mem as the server has them. */
  readonly defaults?: boolean;
  /** More settings, as `name=value`. */
  readonly set?: readonly string[];
}

/** A loaded database with a model, and what to run on it. */
export interface ContestDatabase extends Pick<Results, 'data' | 'title'> {
  readonly url: string;
  readonly queries: readonly BenchQuery[];
  readonly model: Summary | null;
  /** Someone's own database, which must not be written to. */
  readonly readOnly?: boolean;
  /** Where the oracle keeps its counts between runs. */
  readonly countsFile?: string;
}

/** The contenders of one run, connected and ready. */
export interface Lineup {
  readonly contenders: readonly Contender[];
  readonly stock: Contender;
  readonly oracle?: { readonly contender: Contender; readonly sidecar: Oracle };
  /** What a reader of the results should know about them. */
  readonly notes: string[];
}

export const timeoutMsOf = ({ timeout }: ContestOptions) => Math.round(timeout * 1000);

function sharedSettings(options: ContestOptions): Contender['settings'] {
  return {
    ...(options.defaults ? {} : { jit: 'off', work_mem: '256MB', max_parallel_workers_per_gather: '0' }),
    'pg_bayes.adaptive': 'off',
    ...Object.fromEntries((options.set ?? []).map((pair) => pair.split(/=(.*)/s, 2))),
    statement_timeout: `${timeoutMsOf(options)}`,
    transaction_read_only: 'on',
  };
}

async function tunedStock(
  stock: Contender,
  client: Client,
  { url, queries }: ContestDatabase,
  notes: string[],
): Promise<Contender> {
  console.error('making the statistics of tuned stock');
  // Reading the catalog ends the transaction that it runs in.
  const catalog = await withDatabase(url, 'pg-bayes benchmark', readCatalog);
  const created = await tuneStatistics(client, catalog, queries);
  notes.push(`Tuned stock has default_statistics_target = 10000 and ${created} extended statistics.`);
  return { ...stock, name: 'tuned', client };
}

function oracleContender(bayes: Contender, { socket }: Oracle): Contender {
  const own = { 'pg_bayes.socket': socket, 'pg_bayes.timeout': '10s', 'pg_bayes.costs': 'off' };
  return { ...bayes, name: 'oracle', settings: { ...bayes.settings, ...own } };
}

/** Stock always runs. Every connection and the oracle are closed afterwards, whatever happens. */
export async function withLineup<T>(
  database: ContestDatabase,
  options: ContestOptions,
  use: (lineup: Lineup) => Promise<T>,
): Promise<T> {
  const { url, readOnly, countsFile } = database;
  const clients: Client[] = [];
  async function open(): Promise<Client> {
    const client = await connect(url, 'pg-bayes benchmark');
    clients.push(client);
    await client.query(`SET idle_in_transaction_session_timeout = 0; BEGIN ${readOnly ? 'READ ONLY' : ''}`);
    return client;
  }
  const isWanted = (name: ContenderName) => options.contenders.includes(name);
  const [settings, notes] = [sharedSettings(options), [] as string[]];
  let sidecar: Oracle | undefined;
  try {
    const stock: Contender = { name: 'stock', client: await open(), settings: { ...settings, 'pg_bayes.mode': 'off' } };
    const bayes: Contender = { ...stock, name: 'bayes', settings: { ...settings, 'pg_bayes.mode': 'on' } };
    const contenders = [stock];
    if (isWanted('tuned') && readOnly) notes.push('Tuned stock did not run, since it has to write statistics.');
    else if (isWanted('tuned')) contenders.push(await tunedStock(stock, await open(), database, notes));
    if (isWanted('bayes')) contenders.push(bayes);
    if (isWanted('oracle'))
      sidecar = await startOracle(url, timeoutMsOf(options), countsFile).catch(
        (error) => void notes.push(`The oracle did not run: ${reasonOf(error)}`),
      );
    const oracle = sidecar && { sidecar, contender: oracleContender(bayes, sidecar) };
    if (oracle) contenders.push(oracle.contender);
    return await use({ contenders, stock, oracle, notes });
  } finally {
    await Promise.all([sidecar?.stop(), ...clients.map((client) => client.end())]);
  }
}
