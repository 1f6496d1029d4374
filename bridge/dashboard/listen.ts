import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { rm, writeFile } from 'node:fs/promises';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { reasonOf } from '../postgres/connect/errors.js';
import type { Stoppable } from '../postgres/connect/watch.js';
import { admit } from './access.js';
import type { Sources } from './routes.js';

export interface DashboardOptions extends Sources {
  /** Left out, it is the usual port, or any if that is taken. */
  readonly port?: number;
  readonly token?: string;
  /** Gets the address with its token. Only this user may read it. */
  readonly addressFile: string;
}

const USUAL_PORT = 8423;

export const addressFileOf = (socket: string) => `${socket}.url`;

/** The pages are loaded on first use, so a sidecar that nobody looks at does not carry them. */
export async function startDashboard({
  port,
  token: given,
  addressFile,
  ...sources
}: DashboardOptions): Promise<Stoppable> {
  const token = given ?? randomBytes(24).toString('base64url');
  let routes: Promise<RequestListener> | undefined;
  const server = createServer((request, response) => {
    if (!admit(request, response, token)) return;
    if (request.url === '/healthz') return void response.end('ok\n');
    routes ??= import('./routes.js').then(({ dashboardRoutes }) => dashboardRoutes(sources));
    routes.then(
      (route) => route(request, response),
      (error) => response.writeHead(500).end(reasonOf(error)),
    );
  });
  const listenOn = (wanted: number) => once(server.listen(wanted, '127.0.0.1'), 'listening');
  await listenOn(port ?? USUAL_PORT).catch((error) => {
    if (port === undefined) return listenOn(0);
    throw new Error(`the dashboard cannot listen on port ${port} (${reasonOf(error)}). Check PG_BAYES_DASHBOARD.`);
  });

  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  await rm(addressFile, { force: true });
  await writeFile(addressFile, `${address}?token=${token}\n`, { mode: 0o600, flag: 'wx' });
  sources.log.info({ address }, 'dashboard listening; pg-bayes dashboard prints its address with the token');
  return {
    async stop() {
      server.close().closeAllConnections();
      await rm(addressFile, { force: true });
    },
  };
}
