import { readFile } from 'node:fs/promises';
import { addressFileOf } from '../../dashboard/listen.js';
import { reasonOf } from '../../postgres/connect/errors.js';

const USUAL_SOCKET = '/run/pg_bayes/sidecar.sock';

export async function dashboard({ json }: { json?: boolean }): Promise<void> {
  const url = await readFile(addressFileOf(process.env.PG_BAYES_SOCKET?.trim() || USUAL_SOCKET), 'utf8').catch(
    (error) => {
      throw new Error(
        `cannot find the dashboard (${reasonOf(error)}). Run this as the sidecar's user, with its PG_BAYES_SOCKET.`,
      );
    },
  );
  console.log(json ? JSON.stringify({ url: url.trim() }) : url.trim());
}
