import { createRequire } from 'node:module';
import type { ClientConfig } from 'pg';

type Login = Pick<ClientConfig, 'host' | 'port' | 'database' | 'user'>;

/** The package has no types. */
const pgpass: (login: Login, found: (password?: string) => void) => void = createRequire(import.meta.url)('pgpass');

/** Called by the driver when a server asks for a password. Its own look-up prints a deprecation warning. */
export function passwordFromFile(login: Login = {}): Promise<string> {
  return new Promise((resolve, reject) =>
    pgpass(login, (password) =>
      password ? resolve(password) : reject(new Error(`user "${login.user}" needs a password, and none was given`)),
    ),
  );
}
