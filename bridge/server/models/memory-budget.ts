/* Divides the memory for models, or for factors, among the databases: equally, except that one's spare goes to the others. */

/** One database's part. */
export interface BudgetShare {
  /** Sets bytes aside for what is about to be loaded. They replace this database's present ones. */
  reserve(): number;
  /** Says how many of the reserved bytes were taken. */
  settle(used: number): void;
  /** Takes back a reservation, unless it has been settled. */
  cancel(): void;
  /** Whether it should load again: to make room for another database, or to use room that is now free. */
  isOutOfDate(): boolean;
  /** For when the database has no model any more. */
  release(): void;
}

interface Holding {
  readonly granted: number;
  readonly used: number;
  /** While it is loading. */
  readonly reserved?: number;
}

/** Loading again takes seconds, so a little more room is not worth it. */
export const WORTH_GROWING = 1.5;

/** Memory is taken in lumps, so only a database that left half of its grant is known to have all that it wants. */
const needOf = ({ granted, used, reserved }: Holding) =>
  reserved === undefined && used < granted / 2 ? used : Infinity;

/** The most that any one gets when none gets more than it needs. */
function fairShare(total: number, needs: readonly number[]): number {
  let left = total;
  for (const [i, need] of needs.toSorted((a, b) => a - b).entries()) {
    const share = left / (needs.length - i);
    if (need > share) return Math.floor(share);
    left -= need;
  }
  return total;
}

export function memoryBudget(total: number): () => BudgetShare {
  const holdings = new Map<symbol, Holding>();
  return () => {
    const self = Symbol();
    const others = () => [...holdings].flatMap(([key, holding]) => (key === self ? [] : holding));
    const fair = () => fairShare(total, [...others().map(needOf), Infinity]);
    const free = () => others().reduce((left, { used, reserved = 0 }) => left - Math.max(used, reserved), total);
    const available = () => Math.max(0, Math.min(fair(), free()));
    return {
      reserve() {
        const reserved = available();
        holdings.set(self, { granted: 0, used: 0, ...holdings.get(self), reserved });
        return reserved;
      },
      settle(used) {
        holdings.set(self, { granted: holdings.get(self)?.reserved ?? 0, used });
      },
      cancel() {
        const { granted = 0, used = 0, reserved } = holdings.get(self) ?? {};
        if (reserved === undefined) return;
        if (granted > 0) holdings.set(self, { granted, used });
        else holdings.delete(self);
      },
      isOutOfDate() {
        const own = holdings.get(self);
        if (!own) return false;
        return own.used > fair() || (needOf(own) === Infinity && available() > WORTH_GROWING * own.granted);
      },
      release: () => void holdings.delete(self),
    };
  };
}
