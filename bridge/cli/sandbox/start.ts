import { chmod, mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { packagePath } from '../process/package-path.js';
import { createDatabase, databaseUrl, startPostgres } from './postgres.js';
import { canEnter, giveTo, type ServerUser, serverUser } from './server-user.js';
import { type Service, type ServiceOptions, startService } from './service.js';
import { openSettings } from './settings.js';

export interface SandboxOptions {
  /** Without one, the data is deleted at the end. */
  readonly dir?: string;
  readonly sidecar: boolean;
  /** More variables for the sidecar. */
  readonly env?: NodeJS.ProcessEnv;
  /** More settings for PostgreSQL. */
  readonly server?: Readonly<Record<string, string>>;
  readonly onExit?: (problem: string) => void;
}

export interface Sandbox {
  readonly environment: { readonly DATABASE_URL: string; readonly REDIS_URL: string; readonly PG_BAYES_SOCKET: string };
  /** PostgreSQL, Redis and the sidecar. */
  readonly services: Service[];
  readonly serverLog: string;
  stop(): Promise<void>;
}

const SOCKET = 'bayes.sock';
const MAX_SOCKET_PATH = 100;

/** In the sandbox's folder where that works, so that the path outlasts a restart. */
async function socketPath(user: ServerUser, dir: string | undefined, scratch: string): Promise<string> {
  if (dir && Buffer.byteLength(join(dir, SOCKET)) <= MAX_SOCKET_PATH) return join(dir, SOCKET);
  const folder = join(scratch, 'run');
  await mkdir(folder);
  giveTo(user, folder);
  return join(folder, SOCKET);
}

type Surroundings = Omit<ServiceOptions, 'name' | 'command' | 'ready'>;

function startRedis(port: number, dir: string, surroundings: Surroundings): Promise<Service> {
  const command = ['redis-server', '--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--dir', dir];
  return startService({ name: 'Redis', command, ready: /Ready to accept/, ...surroundings });
}

function startSidecar(surroundings: Surroundings): Promise<Service> {
  const command = [process.execPath, packagePath('dist/bridge/cli/main.js'), 'serve'];
  return startService({ name: 'The sidecar', command, ready: /^ready$/m, detached: true, ...surroundings });
}

export async function startSandbox({ sidecar, onExit, ...options }: SandboxOptions): Promise<Sandbox> {
  const user = serverUser();
  const scratch = await mkdtemp(join(canEnter(user, tmpdir()) ? tmpdir() : '/tmp', 'pg-bayes-'));
  const services: Service[] = [];
  async function stop(): Promise<void> {
    for (const service of services.toReversed()) await service.stop();
    await rm(scratch, { recursive: true, force: true });
  }

  try {
    await chmod(scratch, 0o711);
    const dir = resolve(options.dir ?? join(scratch, 'sandbox'));
    const settings = await openSettings(dir);
    const reachable = canEnter(user, dir);
    const socket = await socketPath(user, reachable ? dir : undefined, scratch);
    const environment = {
      DATABASE_URL: databaseUrl(settings),
      REDIS_URL: `redis://127.0.0.1:${settings.redisPort}`,
      PG_BAYES_SOCKET: socket,
    };

    services.push(
      await startPostgres({ dir, reachable, scratch, socket, user, settings, server: options.server, onExit }),
    );
    await createDatabase(settings);
    const logFile = (name: string) => join(dir, `${name}.log`);
    services.push(await startRedis(settings.redisPort, scratch, { logFile: logFile('redis'), ...user, onExit }));
    const env = { ...process.env, ...options.env, ...environment };
    if (sidecar) services.push(await startSidecar({ logFile: logFile('sidecar'), env, onExit }));
    return { environment, services, serverLog: logFile('postgres'), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
