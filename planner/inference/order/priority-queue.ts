export interface Ranked {
  readonly rank: number;
}

/** A binary heap in an array, lowest rank first. */
export function enqueue<T extends Ranked>(queue: T[], item: T): void {
  let at = queue.length;
  for (; at > 0 && item.rank < queue[(at - 1) >> 1].rank; at = (at - 1) >> 1) queue[at] = queue[(at - 1) >> 1];
  queue[at] = item;
}

export function dequeue<T extends Ranked>(queue: T[]): T | undefined {
  const first = queue[0];
  const last = queue.pop();
  if (!last || queue.length === 0) return first;
  let at = 0;
  for (let child = 1; child < queue.length; child = 2 * at + 1) {
    if (child + 1 < queue.length && queue[child + 1].rank < queue[child].rank) child++;
    if (last.rank <= queue[child].rank) break;
    queue[at] = queue[child];
    at = child;
  }
  queue[at] = last;
  return first;
}
