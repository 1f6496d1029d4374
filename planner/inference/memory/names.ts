import { Pairs } from './pairs.js';

/** Above 0, a name lasts. Below 0 it holds for one generation, which is the requests of one statement. */
export type Name = number;
/** What has no name is computed each time, in scratch memory. */
export const NO_NAME = 0;
/** A name starts with the code of its operation, which is below this. */
const OPERATIONS = 64;

const SEEN_SLOTS = 2 ** 13;
const MAX_CONSTANTS = 16;
const MAX_GENERATION = 2 ** 30;

const bits = new Float64Array(1);
const halves = new Int32Array(bits.buffer);

/** Gives equal sequences of operations and operands one number. */
export class Names {
  /** Whether a name that should have lasted found no room. */
  protected isOutOfNames = false;
  private readonly lastingNames: Pairs;
  protected generation = 1;
  private readonly passingNames = new Pairs();
  private readonly loadedNames: number;
  /** For the constants that came last: their hash, and the generation that first had them. */
  private readonly seen: Int32Array | undefined;

  /** `loaded` is from `saveNames`, and `moreNames` may be added to it. Without it, no name with constants lasts. */
  constructor(
    loaded: Int32Array | undefined,
    private readonly moreNames: number,
  ) {
    this.lastingNames = new Pairs(loaded);
    this.loadedNames = this.lastingNames.count;
    this.seen = loaded && new Int32Array(2 * SEEN_SLOTS);
  }

  /** The name of `name` followed by an integer. */
  tag(name: Name, integer: number): Name {
    return name === NO_NAME ? NO_NAME : this.extend(name, integer, name > 0);
  }

  /** The name of `name` followed by an operand's. */
  join(name: Name, operand: Name): Name {
    return name === NO_NAME || operand === NO_NAME ? NO_NAME : this.extend(name, operand, name > 0 && operand > 0);
  }

  /** A name like no other of this generation. */
  fresh(): Name {
    return this.extend(NO_NAME, this.passingNames.count, false);
  }

  /** The name of an operation on a table's column with numbers from a statement. It lasts only if an earlier generation had them. */
  withConstants(operation: number, table: number, column: number, numbers: readonly number[]): Name {
    if (numbers.length > MAX_CONSTANTS) return this.fresh();
    const lasts = this.hasSeen(table + 64 * column + operation, numbers);
    let name = this.tag(this.extend(operation, table, lasts), column);
    for (let i = 0; i < numbers.length; i++) {
      bits[0] = numbers[i];
      name = this.tag(this.tag(name, halves[0]), halves[1]);
    }
    return name;
  }

  private hasSeen(seed: number, numbers: readonly number[]): boolean {
    const { seen } = this;
    if (!seen) return false;
    let hash = Math.imul(seed, 0x85ebca6b);
    for (let i = 0; i < numbers.length; i++) {
      bits[0] = numbers[i];
      hash =
        Math.imul(hash ^ halves[0] ^ (hash >>> 13), 0x9e3779b1) ^ Math.imul(halves[1] ^ (halves[1] >>> 16), 0x85ebca6b);
    }
    const slot = 2 * ((hash ^ (hash >>> 17)) & (SEEN_SLOTS - 1));
    if (seen[slot] !== hash || seen[slot + 1] === 0) {
      seen[slot] = hash;
      seen[slot + 1] = this.generation;
    }
    return seen[slot + 1] !== this.generation;
  }

  protected saveNames(): Int32Array {
    return this.lastingNames.save();
  }

  protected get passingNameCount(): number {
    return this.passingNames.count;
  }

  protected endGeneration(): void {
    this.passingNames.truncate(0);
    this.generation = (this.generation % MAX_GENERATION) + 1;
  }

  /** Goes back to the names that were loaded, and returns the last of them. */
  protected forgetNames(): Name {
    this.lastingNames.truncate(this.loadedNames);
    this.isOutOfNames = false;
    return OPERATIONS + this.loadedNames;
  }

  private extend(a: number, b: number, lasts: boolean): Name {
    const known = lasts
      ? this.lastingNames.numberOf(a, b, this.lastingNames.count < this.loadedNames + this.moreNames)
      : 0;
    if (known > 0) return OPERATIONS + known;
    this.isOutOfNames ||= lasts;
    return -this.passingNames.numberOf(a, b, true);
  }
}
