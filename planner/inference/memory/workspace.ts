import type { Machine } from '../kernels/machine.js';
import { padded } from '../kernels/vector-kernels.js';
import { CELL_BYTES } from '../network/network.js';
import { type Account, BYTES, HITS, LAST_REQUEST, SAVED } from './accounts.js';
import { Arena } from './arena.js';
import type { Heap } from './heap.js';
import { type Name, Names, NO_NAME } from './names.js';

/*
 * Every vector has a name, made from its operation and the names of its operands, and is computed once for each name.
 * That one rule shares messages between the sub-joins of a request and between the query levels of a statement, finds
 * those that were materialized when the model was loaded, and keeps those of filters whose constants come again.
 */

export interface Vector {
  readonly name: Name;
  readonly at: number;
  /** Its cells, or for a list of 32-bit words, their number. */
  readonly length: number;
}

/** A vector whose name lasts. */
export interface LastingVector extends Vector {
  at: number;
  length: number;
  readonly cells: number;
  readonly account: Account;
  /** What it took to compute, with its operands. */
  work: number;
  /** The last request that used it. */
  request: number;
  /** The generation that last computed it, and whether its cells outlast that. */
  generation: number;
  isKept: boolean;
}

/** What one workspace has materialized, for all threads to start from. */
export interface Materialized {
  readonly names: Int32Array;
  readonly vectors: readonly LastingVector[];
  /** The address of two 32-bit words: how many cells all threads may use for recurring vectors, and how many they do. */
  readonly allowance: number;
}

const MAX_LOADED_NAMES = 2 ** 17;
const MAX_RECURRING_NAMES = 2 ** 15;
/** A recurring vector is kept if it saves this much work for each of its cells. */
const WORTH_KEEPING = 2;
/** A generation ends once it has this many cells or names. */
const GENERATION_CELLS = 2 ** 19;
const GENERATION_NAMES = 2 ** 13;
export const MAX_OPERANDS = 2048;
/** A multiplication in a SIMD kernel takes this share of the time of one on a sparse table's entry. */
export const SIMD_WORK = 0.25;

/** One thread's vectors. */
export class Workspace extends Names {
  readonly machine: Machine;
  readonly kernels: Machine['vectors'];
  /** Lasts until a query of a network ends. */
  readonly scratch: Arena;
  /** Room for the list of operands of one kernel call. */
  readonly operands: number;
  /** Multiplications so far, with one in SIMD counted by its time. */
  work = 0;
  /** While a model is loaded: hears of each lasting vector that a request uses, other than to compute another. */
  observer: ((vector: LastingVector) => void) | undefined = undefined;

  private readonly current: Arena;
  private readonly recurring: Arena;
  private readonly lasting: (LastingVector | undefined)[] = [];
  private readonly recurringVectors: LastingVector[] = [];
  private readonly passing: (Vector | undefined)[] = [];
  private readonly homes = new Map<LastingVector, number>();
  private request = 0;
  /** How many lasting vectors are being computed, one for another. */
  private depth = 0;
  /** Whether recurring vectors have used up their room. */
  private isFull = false;

  /** Without `materialized`, no name lasts. */
  constructor(
    readonly heap: Heap,
    private readonly materialized?: Materialized,
    moreNames = materialized ? MAX_RECURRING_NAMES : 0,
  ) {
    super(materialized?.names, moreNames);
    this.machine = heap.machine;
    this.kernels = heap.machine.vectors;
    this.operands = heap.allocate(2 * MAX_OPERANDS);
    this.scratch = new Arena(heap);
    this.current = new Arena(heap);
    this.recurring = new Arena(heap, (cells) => this.drawOnAllowance(cells));
    this.forget();
  }

  /** A workspace that names all that it can, to find what is worth materializing. */
  static surveying(heap: Heap): Workspace {
    return new Workspace(heap, undefined, MAX_LOADED_NAMES);
  }

  /** Starts a generation, which ends the last one's vectors and names. */
  begin(): void {
    if (this.mustForget) this.forget();
    this.passing.fill(undefined, 0, this.passingNameCount + 1);
    this.endGeneration();
    this.current.reset();
    this.startRequest();
  }

  /** Starts a request that may use the last ones' vectors, unless the generation is full. */
  resume(): void {
    const hasRoom = this.current.used < GENERATION_CELLS && this.passingNameCount < GENERATION_NAMES;
    if (hasRoom && !this.mustForget) this.startRequest();
    else this.begin();
  }

  private get mustForget(): boolean {
    return (this.isFull || this.isOutOfNames) && this.materialized !== undefined;
  }

  private startRequest(): void {
    this.request++;
    this.depth = 0;
    this.scratch.reset();
  }

  get requestCells(): number {
    return this.current.used;
  }

  /** The vector of that name. If it is not at hand, `compute` fills its cells, and returns its length. */
  vector(name: Name, cells: number, account: Account, compute: (at: number) => number): Vector {
    if (name > 0) return this.lastingVector(name, cells, account, compute);
    const known = name < 0 ? this.passing[-name] : undefined;
    if (known) return known;
    const at = (name < 0 ? this.current : this.scratch).take(cells);
    const vector = { name, at, length: compute(at) };
    while (this.passing.length <= -name) this.passing.push(undefined);
    this.passing[-name] = vector;
    return vector;
  }

  /** The same for a single number. */
  scalar(name: Name, account: Account, compute: () => number): number {
    const { at } = this.vector(name, 1, account, (out) => {
      // Computing it may grow the memory, which replaces `cells`.
      const value = compute();
      this.machine.cells[out] = value;
      return 1;
    });
    return this.machine.cells[at];
  }

  /** Zeros, which last for this generation. */
  blank(length: number): Vector {
    const at = this.current.take(length);
    this.kernels.clear(at, length);
    return { name: NO_NAME, at, length };
  }

  /** Multiplies cells `from` to `to` of some vectors, in whole blocks. Returns the sum; `out` may be 0. */
  multiply(out: number, from: number, to: number, vectors: readonly number[]): number {
    const { words } = this.machine;
    for (let i = 0; i < vectors.length; i++) words[2 * this.operands + i] = vectors[i];
    this.work += SIMD_WORK * (to - from) * vectors.length;
    return this.kernels.multiply(out, from, padded(to), this.operands, vectors.length);
  }

  /** Adds `scale` times a vector to `out`. */
  addScaled(out: number, { at, length }: Vector, scale: number): void {
    const { operands } = this;
    const { cells, words } = this.machine;
    words[2 * operands] = out;
    cells[operands + 1] = 1;
    words[2 * operands + 4] = at;
    cells[operands + 3] = scale;
    this.work += 2 * SIMD_WORK * length;
    this.kernels.combine(out, length, operands, 2, 0);
  }

  /** Notes a use of a factor, and the work that it saved. */
  credit(account: Account, saved: number): void {
    const { cells } = this.machine;
    // No two threads have their operands at one address.
    const request = this.request + this.operands / 2 ** 29;
    if (cells[account + LAST_REQUEST] !== request) cells[account + HITS]++;
    cells[account + LAST_REQUEST] = request;
    if (saved > 0) cells[account + SAVED] += saved;
  }

  /** Its cells, for code that is not in a hurry. */
  view({ at, length }: Vector): Float64Array {
    return this.machine.cells.subarray(at, at + length);
  }

  viewWords({ at, length }: Vector): Int32Array {
    return this.machine.words.subarray(2 * at, 2 * at + length);
  }

  /** Gives a vector room that lasts. It is kept from the next time that it is computed. */
  reserveFor(vector: LastingVector): void {
    this.homes.set(vector, this.heap.allocate(vector.cells || 1));
  }

  /** The vectors that have been kept, with an allowance in bytes for those that recur. */
  save(recurringBytes: number): Materialized {
    const allowance = this.heap.allocate(1);
    this.machine.words[2 * allowance] = recurringBytes / CELL_BYTES;
    const vectors = this.lasting.flatMap((vector) => (vector?.isKept ? vector : []));
    return { names: this.heap.share(this.saveNames()), vectors, allowance };
  }

  private lastingVector(name: Name, cells: number, account: Account, compute: (at: number) => number): Vector {
    let vector = this.lasting[name];
    if (vector?.request === this.request) return this.observed(vector);
    if (!vector) {
      vector = { name, at: 0, length: 0, cells, account, work: 0, request: 0, generation: 0, isKept: false };
      while (this.lasting.length <= name) this.lasting.push(undefined);
      this.lasting[name] = vector;
    }
    if (vector.isKept) {
      this.credit(account, vector.work);
    } else if (vector.generation !== this.generation) {
      const [home, before] = [this.homeFor(vector), this.work];
      vector.at = home || this.current.take(cells);
      this.depth++;
      vector.length = compute(vector.at);
      this.depth--;
      vector.work = this.work - before;
      vector.generation = this.generation;
      vector.isKept = home !== 0;
    }
    vector.request = this.request;
    return this.observed(vector);
  }

  private observed(vector: LastingVector): Vector {
    if (this.depth === 0) this.observer?.(vector);
    return vector;
  }

  private homeFor(vector: LastingVector): number {
    if (!this.materialized) return this.homes.get(vector) ?? 0;
    if (vector.work < WORTH_KEEPING * vector.cells || this.isFull) return 0;
    const home = this.recurring.take(vector.cells);
    if (home !== 0) {
      this.book(vector, 1);
      this.recurringVectors.push(vector);
    }
    // A thread that got none of the allowance has nothing to gain by starting again.
    this.isFull = home === 0 && this.recurring.used > 0;
    return home;
  }

  private book({ account, cells }: LastingVector, sign: number): void {
    this.machine.cells[account + BYTES] += sign * CELL_BYTES * cells;
  }

  private drawOnAllowance(cells: number): boolean {
    const { words } = this.machine;
    const at = 2 * (this.materialized as Materialized).allowance;
    if (Atomics.add(words, at + 1, cells) + cells <= words[at]) return true;
    Atomics.sub(words, at + 1, cells);
    return false;
  }

  /** Goes back to what was materialized at load. */
  private forget(): void {
    for (const vector of this.recurringVectors.splice(0)) this.book(vector, -1);
    this.lasting.length = this.forgetNames() + 1;
    this.lasting.fill(undefined);
    for (const { name, at, length, cells, account, work } of this.materialized?.vectors ?? [])
      this.lasting[name] = { name, at, length, cells, account, work, request: 0, generation: 0, isKept: true };
    this.recurring.reset();
    this.isFull = false;
  }
}
