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

/** Runs the check on one connection, which listens to the channel and is opened again after a failure. */
function checker({ url, name, channel, check }: WatchOptions, onNotification: () => void) {
  let client: Client | undefined;
  let isStandby = true;
  async function close(): Promise<void> {
    await client?.end();
    client = undefined;
  }
  async function checkOnce(): Promise<void> {
    try {
      if (!client) {
        client = await connectToExtension(url, name);
        client.on('notification', onNotification);
        isStandby = true;
      }
      // A standby has no notifications, until it is promoted.
      if (isStandby) {
        isStandby = (await client.query('SELECT pg_is_in_recovery() AS is')).rows[0].is;
        if (channel && !isStandby) await client.query(`LISTEN ${channel}`);
      }
      await check(client, isStandby);
    } catch (error) {
      await close();
      throw error;
    }
  }
  return { checkOnce, close };
}

/** `wait` lasts until the next poll is due, or not at all if there has been a `poke` since the last wait. */
function pollTimer() {
  let isPoked = false;
  let wake = () => {};
  function poke(): void {
    isPoked = true;
    wake();
  }
  async function wait(): Promise<void> {
    if (!isPoked) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, POLL_MS);
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    isPoked = false;
  }
  return { poke, wait };
}

/** Follows some state in the database, through lost notifications and restarts. Fails if the first check does. */
export async function watch(options: WatchOptions): Promise<Stoppable & { poke(): void }> {
  const { poke, wait } = pollTimer();
  const { checkOnce, close } = checker(options, poke);
  let stopped = false;

  async function keepChecking(): Promise<void> {
    let failing = false;
    for (await wait(); !stopped; await wait()) {
      try {
        await checkOnce();
        failing = false;
      } catch (error) {
        if (!failing) options.onError(error);
        if (error instanceof NoExtension) options.onDropped?.();
        failing = true;
      }
    }
    await close();
  }

  await checkOnce();
  const running = keepChecking();
  return {
    poke,
    stop() {
      stopped = true;
      poke();
      return running;
    },
  };
}
