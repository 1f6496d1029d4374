import type { ClientConfig } from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';
import { readService } from './service-file.js';

/** The value of one of libpq's keywords. */
export type Setting = (keyword: string) => string | undefined;

/** The variables that are not PG and the keyword in capitals. */
const VARIABLES: Readonly<Record<string, string>> = {
  dbname: 'PGDATABASE',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
};
/** Unlike in libpq, these variables yield to a URL's host, so that a shell's settings cannot redirect a sandbox. */
const CHOOSE_A_SERVER = ['service', 'hostaddr', 'target_session_attrs'];
/** What node-postgres's own `ssl` parameter means. */
const SSL_FLAGS: Readonly<Record<string, string>> = { true: 'verify-full', 1: 'verify-full', 'no-verify': 'no-verify' };
/** The driver's parser takes one host. */
const HOST_LIST = /^(postgres(?:ql)?:\/\/(?:[^/?]*@)?)([^/?@,]*,[^/?@]*)(?=[/?]|$)/;

function splitHosts(list: string): { host: string; port: string } {
  const entries = list.split(',').map((entry) => /^\[?(.*?)\]?(?::(\d*))?$/s.exec(entry) ?? []);
  return {
    host: entries.map(([, host]) => decodeURIComponent(host)).join(),
    port: entries.some(([, , port]) => port) ? entries.map(([, , port]) => port).join() : '',
  };
}

/**
 * A keyword comes from the URL, else from its service, else from a variable.
 * `driver` has the URL as node-postgres reads it, with the parameters that are its own.
 */
export function readSettings(url: string): { setting: Setting; driver: ClientConfig } {
  const query = new URLSearchParams(/\?(.*)/s.exec(url)?.[1]);
  const driver = parseIntoClientConfig(
    url.replace(HOST_LIST, '$1list').replace(/(?<=[?&])(port|ssl(mode|rootcert|cert|key))=[^&]*/g, ''),
  );
  const list = HOST_LIST.exec(url)?.[2];
  const needsTls = query.has('sslrootcert') || query.has('sslcert') || query.get('sslnegotiation') === 'direct';
  const outsideQuery: Record<string, string | undefined> = {
    ...(list ? splitHosts(list) : { host: driver.host, port: driver.port?.toString() }),
    user: driver.user,
    password: driver.password?.toString(),
    dbname: driver.database,
    sslmode: SSL_FLAGS[query.get('ssl') ?? ''] ?? (needsTls ? 'verify-full' : undefined),
  };
  const inUrl: Setting = (keyword) => query.get(keyword) || outsideQuery[keyword];
  const inVariable: Setting = (keyword) =>
    inUrl('host') && CHOOSE_A_SERVER.includes(keyword)
      ? undefined
      : process.env[VARIABLES[keyword] ?? `PG${keyword.toUpperCase()}`];
  const name = inUrl('service') || inVariable('service');
  const service = name ? readService(name) : undefined;
  return { setting: (keyword) => inUrl(keyword) || service?.get(keyword) || inVariable(keyword) || undefined, driver };
}
