import type { Client } from '../../postgres/connect/connection.js';
import { codeOf } from '../../postgres/connect/errors.js';

export type Write = (client: Client) => Promise<void>;

/** What the sidecar learns from requests, kept until it can be written to the database. */
export interface WriteQueue {
  /** Whether a write of that name has been queued since the last `forget`. */
  has(name: string): boolean;
  /** Does nothing if the name is known, or if `table` has its fill of waiting writes. */
  add(name: string, table: number, write: Write): void;
  /** Runs a task that may add writes, once the statement that is being planned has had time to ask about its other levels. */
  soon(task: () => void): void;
  /** Lets every name be queued again. */
  forget(): void;
  /** A write that fails is dropped. If that was for a lost connection, it may be queued again, and the rest stay. */
  flush(client: Client): Promise<void>;
}

const SOON_MS = 20;
const MAX_NAMES = 50_000;
const MAX_WAITING = 2000;
/** So that the traffic on one table cannot take every place. */
const MAX_WAITING_PER_TABLE = 250;

/** Class 08 is a broken connection, and 57P a server that is going down. An error without a SQLSTATE is the driver's. */
const isConnectionLost = (error: unknown) =>
  !/^[0-9A-Z]{5}$/.test(codeOf(error)) || /^(08|57P|EPIPE)/.test(codeOf(error));

/** `onFirst` hears when there is something to flush, and `onRefused` the SQLSTATE alone, since a message may quote data. */
export function writeQueue(onFirst: () => void, onRefused: (code: string) => void): WriteQueue {
  const names = new Set<string>();
  const waiting: { name: string; table: number; write: Write }[] = [];
  const waitingByTable = new Map<number, number>();
  const tasks: (() => void)[] = [];

  function runTasks(): void {
    for (const task of tasks.splice(0)) {
      try {
        task();
      } catch (error) {
        onRefused(codeOf(error));
      }
    }
  }

  return {
    soon(task) {
      if (tasks.push(task) === 1) setTimeout(runTasks, SOON_MS).unref();
    },
    has: (name) => names.has(name),
    add(name, table, write) {
      const own = waitingByTable.get(table) ?? 0;
      if (names.has(name) || own >= MAX_WAITING_PER_TABLE || (own > 0 && waiting.length >= MAX_WAITING)) return;
      if (names.size >= MAX_NAMES) names.clear();
      names.add(name);
      waitingByTable.set(table, own + 1);
      if (waiting.push({ name, table, write }) === 1) onFirst();
    },
    forget: () => names.clear(),
    async flush(client) {
      // Those that come meanwhile wait, so that steady traffic cannot keep the caller from its other work.
      for (let left = waiting.length; left > 0; left--) {
        const [{ name, table, write }] = waiting.splice(0, 1);
        const own = waitingByTable.get(table) as number;
        if (own > 1) waitingByTable.set(table, own - 1);
        else waitingByTable.delete(table);
        await write(client).catch((error) => {
          if (!isConnectionLost(error)) return onRefused(codeOf(error));
          names.delete(name);
          throw error;
        });
      }
    },
  };
}
