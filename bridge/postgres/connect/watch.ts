import { type Client, connectToExtension, NoExtension, type Target } from './connection.js';

export interface WatchOptions {
  readonly url: Target;
  readonly name: string;
  readonly channel?: string;
  /** Runs at the start, on each notification and every two seconds, never twice at once. */
  readonly check: (client: Client, isStandby: boolean) => Promise<void>;
  /** Hears once of each run of failures. */
  readonly onError: (error: unknown) => void;
  /** Hears of each check that finds the extension gone. */
  readonly onDropped?: () => void;
}

export interface Stoppable {
  stop(): Promise<void>;
}

const POLL_MS = 2000;

/** Follows some state in the database, through lost notifications and restarts. Fails if the first check does. */
export async function watch({
  url,
  name,
  channel,
  check,
  onError,
  onDropped,
}: WatchOptions): Promise<Stoppable & { poke(): void }> {
  let isStandby = true;
  let client: Client | undefined;
  let notified = false;
  let stopped = false;
  let wake = () => {};

  function poke(): void {
    notified = true;
    wake();
  }

  async function checkOnce(): Promise<void> {
    notified = false;
    try {
      if (!client) {
        client = await connectToExtension(url, name);
        client.on('notification', poke);
        isStandby = true;
      }
      // A standby has no notifications, until it is promoted.
      if (isStandby) {
        isStandby = (await client.query('SELECT pg_is_in_recovery() AS is')).rows[0].is;
        if (channel && !isStandby) await client.query(`LISTEN ${channel}`);
      }
      await check(client, isStandby);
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
        if (error instanceof NoExtension) onDropped?.();
        failing = true;
      }
    }
    await client?.end();
  }

  await checkOnce();
  const running = keepChecking();
  return {
    poke,
    stop() {
      stopped = true;
      wake();
      return running;
    },
  };
}
