import { existsSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';

/* node-postgres reads most of libpq's URLs and variables. This adds what it reads otherwise: TLS, and the defaults. */

/** Debian's, and PostgreSQL's own. */
const SOCKET_FOLDERS = ['/var/run/postgresql', '/tmp'];
const CONNECT_SECONDS = 10;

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
/** What node-postgres's own `ssl` parameter means. */
const SSL_FLAGS: Readonly<Record<string, string>> = { true: 'verify-full', 1: 'verify-full', 'no-verify': 'no-verify' };

type Setting = (name: string) => string | undefined;

function tlsOptions(mode: string, setting: Setting): ConnectionOptions {
  const [ca, cert, key] = ['sslrootcert', 'sslcert', 'sslkey']
    .map(setting)
    .map((path) => (path === undefined || path === 'system' ? undefined : readFileSync(path)));
  const checksAuthority = mode.startsWith('verify') || (mode === 'require' && !!setting('sslrootcert'));
  // Anyone can get a certificate from a public authority, so under those the name counts too.
  const anyName = ca && mode !== 'verify-full' ? { checkServerIdentity: () => undefined } : {};
  return { ca, cert, key, passphrase: setting('sslpassword'), rejectUnauthorized: checksAuthority, ...anyName };
}

/** The ways to reach a URL's server, in the order to try them. */
export function waysToConnect(url: string): ClientConfig[] {
  const given = new URLSearchParams(/\?(.*)/s.exec(url)?.[1]);
  const setting: Setting = (name) => given.get(name) || process.env[`PG${name.toUpperCase()}`] || undefined;
  const needsTls = given.has('sslrootcert') || given.has('sslcert') || given.get('sslnegotiation') === 'direct';
  const implied = SSL_FLAGS[given.get('ssl') ?? ''] ?? (needsTls ? 'verify-full' : undefined);
  const mode = given.get('sslmode') || implied || setting('sslmode') || 'allow';
  if (!Object.hasOwn(TRIES, mode)) throw new Error(`"${mode}" is no sslmode`);

  const config: ClientConfig = {
    ...parseIntoClientConfig(url.replace(/(?<=[?&])ssl(mode|rootcert|cert|key)=[^&]*/g, '')),
    connectionTimeoutMillis: 1000 * (Number(setting('connect_timeout')) || CONNECT_SECONDS),
  };
  config.user ||= process.env.PGUSER || process.env.USER || userInfo().username;
  const port = config.port ?? (process.env.PGPORT || 5432);
  const named = config.host || process.env.PGHOST;
  const local = SOCKET_FOLDERS.find((folder) => existsSync(`${folder}/.s.PGSQL.${port}`));
  return (named ? [named] : [...(local ? [local] : []), 'localhost']).flatMap((host) =>
    (host.startsWith('/') ? [false] : TRIES[mode]).map((isTls) => ({
      ...config,
      host,
      ssl: isTls && tlsOptions(mode, setting),
    })),
  );
}
