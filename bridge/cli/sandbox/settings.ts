import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { join } from 'node:path';

/** Kept in the sandbox's folder, so that it starts again with the same URLs while its ports are free. */
export interface Settings {
  readonly format: 1;
  readonly password: string;
  readonly postgresPort: number;
  readonly redisPort: number;
}

const FILE = 'sandbox.json';

/** Below the ports that the kernel gives to outgoing connections, one of which could take ours before the server starts. */
const somePort = () => randomInt(16_384, 32_768);

/** Takes another port if that one is in use. */
async function occupy(port = somePort()): Promise<Server> {
  const server = createServer().listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    (error) => (error.code === 'EADDRINUSE' ? occupy() : Promise.reject(error)),
  );
}

async function isRunning(dir: string): Promise<boolean> {
  try {
    const pid = Number.parseInt(await readFile(join(dir, 'postgres/data/postmaster.pid'), 'utf8'), 10);
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export async function openSettings(dir: string): Promise<Settings> {
  await mkdir(dir, { recursive: true });
  const path = join(dir, FILE);
  if (!existsSync(path) && (await readdir(dir)).includes('postgres')) {
    throw new Error(`${dir} has a "postgres" entry that no sandbox made. Choose another --dir.`);
  }
  if (await isRunning(dir))
    throw new Error(`a sandbox is already running in ${dir}. Stop it, or choose another --dir.`);
  const kept: Partial<Settings> = existsSync(path) ? JSON.parse(await readFile(path, 'utf8')) : {};
  const servers = [await occupy(kept.postgresPort), await occupy(kept.redisPort)];
  const [postgresPort, redisPort] = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));

  const settings: Settings = {
    format: 1,
    password: kept.password ?? randomBytes(16).toString('hex'),
    postgresPort,
    redisPort,
  };
  await writeFile(path, JSON.stringify(settings), { mode: 0o600 });
  return settings;
}
