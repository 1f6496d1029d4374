/* Of a model that does not fit, only some shards are loaded: those that statements ask about, and then the heaviest. */

import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { covers, layOut, type Need } from './layout.js';

/** A shard that was asked about this recently keeps its place, so that too many busy ones do not take turns. */
const BUSY_MS = 600_000;
/** Loading has every backend ask again, so it is done at most this often. */
const PAUSE_MS = 2000;
const MAX_STRAYS = 200;

interface Place {
  readonly tables: ReadonlySet<number>;
  askedAt: number;
  isLoaded: boolean;
}

/** What loading a shard would cost, and how much of the workload it would serve. */
interface Worth {
  readonly memory: number;
  readonly weight: number;
}

export class Residents {
  private places: readonly Place[] = [];
  private byTable = new Map<number, Place[]>();
  /** Tables that requests had together, and no shard did. */
  private readonly strays = new LRUCache<string, { need: Need; askedAt: number }>({ max: MAX_STRAYS });
  private isMissed = false;
  private notBefore = 0;

  /** `onMiss` asks for a choice soon. */
  constructor(
    private readonly log: Pick<Logger, 'warn'>,
    private readonly onMiss: () => void,
  ) {}

  /** Whether there are several shards, so that it has to hear of requests. */
  get isListening(): boolean {
    return this.places.length > 1;
  }

  hear(tables: readonly number[], now = Date.now()): void {
    const need = tables.filter((id) => this.byTable.has(id));
    if (need.length === 0) return;
    const place = this.placeFor(need);
    if (place) place.askedAt = now;
    else this.strays.set(`${need}`, { need, askedAt: now });
    if (place?.isLoaded || this.isMissed) return;
    this.isMissed = true;
    this.onMiss();
  }

  /** Whether the shards should be chosen again. */
  isOutOfDate(now = Date.now()): boolean {
    return this.isMissed && now >= this.notBefore;
  }

  /** The shards to have now, the most wanted first. That one is chosen even if it takes more than `room`. */
  choose<T extends Worth>(
    needs: readonly Need[],
    describe: (tables: ReadonlySet<number>) => T,
    room: number,
    now = Date.now(),
  ): T[] {
    this.arrange(needs);
    const ranked = this.places
      .map((place) => {
        const isBusy = place.askedAt > now - BUSY_MS;
        return { place, isBusy, stays: Number(isBusy && place.isLoaded), shard: describe(place.tables) };
      })
      .sort(
        (a, b) =>
          b.stays - a.stays ||
          b.place.askedAt - a.place.askedAt ||
          Number(b.place.isLoaded) - Number(a.place.isLoaded) ||
          b.shard.weight - a.shard.weight,
      );
    let left = room;
    for (const [rank, { place, shard }] of ranked.entries()) {
      place.isLoaded = rank === 0 || shard.memory <= left;
      if (place.isLoaded) left -= shard.memory;
    }

    const isCrowded = ranked.some(({ place, isBusy }) => isBusy && !place.isLoaded);
    if (isCrowded)
      this.log.warn('some busy tables keep stock estimates, for want of room. Raise PG_BAYES_MODEL_MEMORY.');
    this.isMissed = isCrowded;
    this.notBefore = now + (isCrowded ? BUSY_MS : PAUSE_MS);
    return ranked.filter(({ place }) => place.isLoaded).map(({ shard }) => shard);
  }

  private placeFor(need: Need): Place | undefined {
    const covering = this.byTable.get(need[0])?.filter(({ tables }) => covers(tables, need));
    return covering?.find(({ isLoaded }) => isLoaded) ?? covering?.[0];
  }

  private arrange(needs: readonly Need[]): void {
    const known = new Set(needs.flat());
    const strays = [...this.strays.values()].filter(({ need }) => covers(known, need));
    const shards = layOut(
      [...needs, ...strays.map(({ need }) => need)],
      this.places.map(({ tables }) => tables),
    );
    this.places = shards
      .map((tables, i) => ({ ...((this.places[i] as Place | undefined) ?? { askedAt: 0, isLoaded: false }), tables }))
      .filter(({ tables }) => tables.size > 0);
    this.byTable = new Map([...known].map((id) => [id, []]));
    for (const place of this.places) for (const id of place.tables) this.byTable.get(id)?.push(place);
    for (const { need, askedAt } of strays) {
      const place = this.placeFor(need) as Place;
      place.askedAt = Math.max(place.askedAt, askedAt);
    }
  }
}
