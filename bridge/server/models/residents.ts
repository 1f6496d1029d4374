/* Of a model with many tables, only some are loaded: those that statements ask about, and then the workload's heaviest. */

import type { Logger } from 'pino';
import { entriesOn } from '../../../planner/model/workload.js';
import type { Basis } from '../../postgres/store/models.js';

/** A table that was asked about this recently keeps its place, so that too many busy tables do not take turns. */
const BUSY_MS = 600_000;
/** Loading has every backend ask again, so it is done at most this often. */
const PAUSE_MS = 5000;

export class Residents {
  private readonly askedAt = new Map<number, number>();
  private loaded: ReadonlySet<number> = new Set();
  private absent: ReadonlySet<number> = new Set();
  private isMissed = false;
  private notBefore = 0;

  constructor(
    private readonly most: number,
    private readonly log: Pick<Logger, 'warn'>,
  ) {}

  /** Whether some tables are not loaded, so that it has to hear of requests. */
  get isListening(): boolean {
    return this.absent.size > 0;
  }

  hear(tables: readonly number[], now = Date.now()): void {
    for (const id of tables) {
      if (this.absent.has(id)) this.isMissed = true;
      if (this.absent.has(id) || this.loaded.has(id)) this.askedAt.set(id, now);
    }
  }

  /** Whether the tables should be chosen again. */
  isOutOfDate(now = Date.now()): boolean {
    return this.isMissed && now >= this.notBefore;
  }

  /** The tables to load now. Returns nothing if all of them fit. */
  choose({ tables, workload }: Basis, now = Date.now()): ReadonlySet<number> | undefined {
    const ranked = tables
      .map(({ id }) => {
        const askedAt = this.askedAt.get(id) ?? 0;
        const weight = entriesOn(workload, id).reduce((sum, entry) => sum + entry.weight, 0);
        const isBusy = askedAt > now - BUSY_MS;
        return { id, askedAt, weight, isBusy, stays: Number(isBusy && this.loaded.has(id)) };
      })
      .sort((a, b) => b.stays - a.stays || b.askedAt - a.askedAt || b.weight - a.weight);
    const left = ranked.splice(this.most);
    [this.loaded, this.absent] = [ranked, left].map((some) => new Set(some.map(({ id }) => id)));

    const crowdedOut = left.filter(({ isBusy }) => isBusy).length;
    if (crowdedOut > 0)
      this.log.warn(`${crowdedOut} busy tables keep stock estimates, for want of room. Raise PG_BAYES_TABLES.`);
    this.isMissed = crowdedOut > 0;
    this.notBefore = now + (crowdedOut > 0 ? BUSY_MS : PAUSE_MS);
    return left.length > 0 ? this.loaded : undefined;
  }
}
