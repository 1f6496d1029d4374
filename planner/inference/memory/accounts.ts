import type { Heap } from './heap.js';

/**
 * The address of a factor's counters. Threads add to them without a lock, so two that meet may lose one addition,
 * which a statistic can bear.
 */
export type Account = number;

/** HITS counts the requests that used the factor, and LAST_REQUEST tells a request's first use from its others. */
export const [HITS, SAVED, BYTES, LAST_REQUEST] = [0, 1, 2, 3];

export function openAccount(heap: Heap, bytes = 0): Account {
  const account = heap.allocate(4);
  heap.machine.cells[account + BYTES] = bytes;
  return account;
}
