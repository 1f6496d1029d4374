import { existsSync, readFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { userInfo } from 'node:os';
import type { ConnectionOptions, SecureVersion } from 'node:tls';
import pg from 'pg';
import { codeOf, reasonOf } from './errors.js';
import { readSettings, type Setting } from './libpq-settings.js';
import { passwordFromFile } from './password-file.js';

/* Connects as libpq does where node-postgres differs: in TLS, in lists of hosts, and in the defaults. */

/** Debian's, and PostgreSQL's own. */
const SOCKET_FOLDERS = ['/var/run/postgresql', '/tmp'];
const [USUAL_PORT, CONNECT_SECONDS] = [5432, 10];
const NO_TLS = 'The server does not support SSL connections';
/** pg_hba.conf has no line for this way in, or its line does not know the user. */
const NOT_ADMITTED = '28000';
const STARTING_OR_STOPPING = '57P03';

/** For each sslmode: whether each try uses TLS. */
const TRIES: Readonly<Record<string, readonly boolean[]>> = {
  disable: [false],
  allow: [false, true],
  prefer: [true, false],
  require: [true],
  'no-verify': [true],
  'verify-ca': [true],
  'verify-full': [true],
};

const IS_STANDBY = 'pg_catalog.pg_is_in_recovery()';
const IS_READ_ONLY = `pg_catalog.current_setting('transaction_read_only')::boolean`;
/** For each target_session_attrs: what each pass over the hosts asks of a server. */
const PASSES: Readonly<Record<string, readonly (string | undefined)[]>> = {
  any: [undefined],
  'read-write': [`NOT ${IS_READ_ONLY}`],
  'read-only': [IS_READ_ONLY],
  primary: [`NOT ${IS_STANDBY}`],
  standby: [IS_STANDBY],
  'prefer-standby': [IS_STANDBY, undefined],
};

function choice<T>(choices: Readonly<Record<string, T>>, keyword: string, value: string): T {
  if (!Object.hasOwn(choices, value)) throw new Error(`"${value}" is no ${keyword}`);
  return choices[value];
}

function tlsOptions(mode: string, setting: Setting): ConnectionOptions {
  const [ca, cert, key, crl] = ['sslrootcert', 'sslcert', 'sslkey', 'sslcrl']
    .map(setting)
    .map((path) => (path === undefined || path === 'system' ? undefined : readFileSync(path)));
  const checksAuthority = mode.startsWith('verify') || (mode === 'require' && !!setting('sslrootcert'));
  // Anyone can get a certificate from a public authority, so under those the name counts too.
  const anyName = ca && mode !== 'verify-full' ? { checkServerIdentity: () => undefined } : {};
  const minVersion = setting('ssl_min_protocol_version') as SecureVersion | undefined;
  const passphrase = setting('sslpassword');
  return { ca, cert, key, crl, passphrase, minVersion, rejectUnauthorized: checksAuthority, ...anyName };
}

/** Goes to `address`, while the driver keeps the host's name for the certificate and the password file. */
function socketTo(address: string): Socket {
  const socket = new Socket();
  const connect = socket.connect.bind(socket);
  return Object.assign(socket, { connect: (port: number) => connect(port, address) });
}

/** For each server, the ways to reach it, in the order to try them. */
function serversOf(setting: Setting, driver: pg.ClientConfig): pg.ClientConfig[][] {
  const mode = setting('sslmode') ?? 'allow';
  const tries = choice(TRIES, 'sslmode', mode);
  const config: pg.ClientConfig = {
    ...driver,
    user: setting('user') || process.env.USER || userInfo().username,
    password: setting('password') ?? passwordFromFile,
    database: setting('dbname'),
    options: setting('options'),
    connectionTimeoutMillis: 1000 * (Number(setting('connect_timeout')) || CONNECT_SECONDS),
  };
  const [hosts, addresses, ports] = ['host', 'hostaddr', 'port'].map((keyword) => setting(keyword)?.split(',') ?? []);
  const length = Math.max(hosts.length, addresses.length, 1);
  if ([hosts, addresses, ports.length > 1 ? ports : []].some((list) => list.length > 0 && list.length !== length))
    throw new Error('the lists of hosts, addresses and ports differ in length');

  return Array.from({ length }, (_, i) => {
    const [address, port] = [addresses[i], Number(ports[ports.length > 1 ? i : 0] || USUAL_PORT)];
    const named = address && hosts[i]?.startsWith('/') ? address : hosts[i] || address;
    const local = SOCKET_FOLDERS.find((folder) => existsSync(`${folder}/.s.PGSQL.${port}`));
    return (named ? [named] : [...(local ? [local] : []), 'localhost']).flatMap((host) =>
      (host.startsWith('/') ? [false] : tries).map((isTls) => ({
        ...config,
        host,
        port,
        ssl: isTls && tlsOptions(mode, setting),
        ...(address && { stream: () => socketTo(address) }),
      })),
    );
  });
}

async function connectFirst(ways: readonly pg.ClientConfig[]): Promise<pg.Client> {
  let refusal: unknown;
  for (const way of ways) {
    const client = new pg.Client(way);
    // A lost connection also fails the next query, which is where it is handled.
    client.on('error', () => {});
    try {
      await client.connect();
      return client;
    } catch (error) {
      void client.end();
      if (codeOf(error) === NOT_ADMITTED) refusal = error;
      else if (reasonOf(error) === NO_TLS) refusal ??= error;
      else throw codeOf(refusal) === NOT_ADMITTED && codeOf(error) === 'ECONNREFUSED' ? refusal : error;
    }
  }
  throw refusal;
}

/** Connects to the first of a URL's servers that is up and of the wanted kind. `overrides` go before the URL. */
export async function connectAsLibpq(url: string, overrides: pg.ClientConfig): Promise<pg.Client> {
  const { setting, driver } = readSettings(url);
  const servers = serversOf(setting, driver);
  const kind = setting('target_session_attrs') ?? 'any';
  const reasons = new Set<string>();
  for (const condition of choice(PASSES, 'target_session_attrs', kind)) {
    for (const ways of servers) {
      let client: pg.Client | undefined;
      try {
        client = await connectFirst(ways.map((way) => ({ ...way, ...overrides })));
        if (!condition || (await client.query(`SELECT ${condition} AS fits`)).rows[0].fits) return client;
        reasons.add(`${client.host}:${client.port} is not ${kind}`);
      } catch (error) {
        // A server that answers and refuses the user ends the search.
        if (!client && error instanceof pg.DatabaseError && error.code !== STARTING_OR_STOPPING) throw error;
        reasons.add(reasonOf(error));
      }
      await client?.end();
    }
  }
  throw new Error([...reasons].join('; '));
}
