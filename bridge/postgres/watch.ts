import { type Client, connectToExtension } from './connection.js';

export interface WatchOptions {
  readonly url: string;
  readonly name: string;
  readonly channel: string;
  /** Runs at the start, on each notification and every two seconds, never twice at once. */
  readonly check: (client: Client) => Promise<void>;
  /** Hears once of each run of failures. */
  readonly onError: (error: unknown) => void;
}

export interface Stoppable {
  stop(): Promise<void>;
}

const POLL_MS = 2000;

/** Follows some state in the database, through lost notifications and restarts. Fails if the first check does. */
export async function watch({ url, name, channel, check, onError }: WatchOptions): Promise<Stoppable> {
  let client: Client | undefined;
  let notified = false;
  let stopped = false;
  let wake = () => {};

  async function checkOnce(): Promise<void> {
    notified = false;
    try {
      if (!client) {
        client = await connectToExtension(url, name);
        client.on('notification', () => {
          notified = true;
          wake();
        });
        await client.query(`LISTEN ${channel}`);
      }
      await check(client);
    } catch (error) {
      await client?.end();
      client = undefined;
      throw error;
    }
  }

  async function keepChecking(): Promise<void> {
    let failing = false;
    while (!stopped) {
      if (!notified) {
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, POLL_MS);
          wake = () => {
            clearTimeout(timer);
            resolve();
          };
        });
      }
      if (stopped) break;
      try {
        await checkOnce();
        failing = false;
      } catch (error) {
        if (!failing) onError(error);
        failing = true;
      }
    }
    await client?.end();
  }

  await checkOnce();
  const running = keepChecking();
  return {
    stop() {
      stopped = true;
      wake();
      return running;
    },
  };
}
