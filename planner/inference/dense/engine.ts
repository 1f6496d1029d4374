import { createMachine, type Kernels, MAX_CELLS, type Machine } from '../kernels/machine.js';
import { compileProgram, type Program } from '../kernels/program.js';
import type { Materialization } from '../network/materialization.js';
import {
  CELL_BYTES,
  cellCount,
  checkNetwork,
  type Evidence,
  type Factor,
  type Network,
  type Shape,
  type Variable,
  variablesOf,
} from '../network/network.js';
import { type Explanation, mostProbableExplanation } from './max-product.js';
import { createPlanner, type PlanOptions } from './planner.js';
import { compileSampler, type Sampler, sample } from './sampling.js';
import { type ShapeCache, shapeCache } from './shape-cache.js';
import { loadTables } from './tables.js';

export interface EngineOptions extends PlanOptions {
  readonly materialized?: readonly Materialization[];
  /** `simd` by default; it falls back to `plain` where WebAssembly SIMD is missing. */
  readonly kernels?: Kernels;
  /** A query that needs more multiplications than this is sampled. 4 billion by default. */
  readonly maxWork?: number;
  /** So is one that needs more working memory than this. 512 MiB by default. */
  readonly maxBytes?: number;
  /** 10,000 by default. */
  readonly samples?: number;
  readonly seed?: number;
  /** The room for compiled shapes. 16 MiB by default. */
  readonly cacheBytes?: number;
}

export interface Result extends Factor {
  readonly approximate: boolean;
  /** Of each cell, when the result is approximate. */
  readonly standardErrors?: Float64Array;
}

export interface Engine {
  /** P(free, evidence), not normalized. The values are valid until the next query; copy them to keep them. */
  query(evidence: Evidence, free?: readonly Variable[]): Result;
  /**
   * The most probable state of all the variables together, or nothing if the evidence is impossible. It is never
   * sampled: past `maxWork` or `maxBytes`, it throws a RangeError.
   */
  mostProbable(evidence: Evidence): Explanation | undefined;
  /** The multiplications that an exact answer to this shape takes, whatever the budget. */
  cost(shape: Shape): number;
  readonly kernels: Kernels;
  /** Multiplications done by queries so far. */
  readonly work: number;
  /** Shapes compiled so far. */
  readonly compilations: number;
  /** Queries so far, and how many of them used each materialized factor. */
  readonly queries: number;
  readonly hits: readonly number[];
}

type Compiled =
  | {
      readonly program: Program;
      readonly scope: readonly Variable[];
      readonly used: readonly number[];
      result?: Result;
      viewed?: Float64Array;
    }
  | { readonly program: undefined; readonly sampler: Sampler };

const NO_VARIABLES: readonly Variable[] = [];
/** Past this much exact work for each sample, more samples would buy more. */
const MAX_SAMPLE_WORK = 50_000;
/** The objects around a cached program. */
const ENTRY_BYTES = 1024;

function shapeOf({ sizes }: Network, evidence: Evidence, free: readonly Variable[]): Required<Shape> {
  const variables = [...evidence.keys()].sort((a, b) => a - b);
  const isObserved = (variable: Variable) => typeof evidence.get(variable) === 'number';
  const shape = {
    bound: variables.filter((variable) => !isObserved(variable)),
    observed: variables.filter(isObserved),
    free: [...free],
  };
  const unknown = variablesOf(shape).findIndex(
    (variable) => typeof variable !== 'number' || sizes[variable] === undefined,
  );
  if (unknown >= 0) throw new RangeError(`the network has no variable ${variablesOf(shape)[unknown]}`);
  if (new Set(free).size < free.length) throw new RangeError('a free variable is listed twice');
  return shape;
}

/** A slice would drop a free variable from the answer, so an observed one gets weights. */
function withFreeBound({ bound, observed = [], free }: Shape): Shape {
  const isFree = (variable: Variable) => free.includes(variable);
  return {
    bound: [...bound, ...observed.filter(isFree)],
    observed: observed.filter((variable) => !isFree(variable)),
    free,
  };
}

class DenseEngine implements Engine {
  readonly kernels: Kernels;
  work = 0;
  compilations = 0;
  queries = 0;
  readonly hits: number[];
  readonly #network: Network;
  readonly #limits: Required<Pick<EngineOptions, 'maxWork' | 'maxBytes' | 'samples' | 'seed'>>;
  readonly #machine: Machine;
  readonly #tables: ReturnType<typeof loadTables>;
  readonly #plan: ReturnType<typeof createPlanner>;
  readonly #cache: ShapeCache<Compiled>;
  readonly #states: Int32Array;

  constructor(network: Network, options: EngineOptions) {
    const { maxWork = 4e9, maxBytes = 2 ** 29, samples = 10_000, seed = 1, cacheBytes = 2 ** 24 } = options;
    if (!(maxWork > 0 && maxBytes > 0)) throw new RangeError('maxWork and maxBytes must be positive');
    if (!(Number.isInteger(samples) && samples > 1)) throw new RangeError('samples must be a whole number above 1');
    checkNetwork(network);
    this.#network = network;
    this.#limits = { maxWork, maxBytes, samples, seed };
    this.#machine = createMachine(options.kernels ?? 'simd');
    this.#tables = loadTables(this.#machine, network, options.materialized ?? []);
    this.#plan = createPlanner(network, this.#tables, options);
    this.#cache = shapeCache(cacheBytes);
    this.#states = new Int32Array(network.sizes.length);
    this.kernels = this.#machine.kernels;
    this.hits = this.#tables.materialized.map(() => 0);
  }

  readonly cost = (shape: Shape) => this.#plan(withFreeBound(shape), Infinity)?.schedule.work ?? Infinity;

  readonly mostProbable = (evidence: Evidence): Explanation | undefined => {
    // These two check the evidence.
    shapeOf(this.#network, evidence, NO_VARIABLES);
    this.#setEvidence(evidence, NO_VARIABLES);
    return mostProbableExplanation(this.#network, evidence, this.#limits);
  };

  #compile(shape: Shape): Compiled {
    const [network, tables] = [this.#network, this.#tables];
    const { sizes } = network;
    const { maxWork, maxBytes, samples } = this.#limits;
    const maxCells = Math.min(maxBytes / CELL_BYTES, MAX_CELLS - tables.end);
    const cells = cellCount(sizes, shape.free);
    const task = cells <= maxCells ? this.#plan(shape, maxWork) : undefined;
    const program = task && compileProgram(sizes, task, tables.end);
    const used = [...tables.materialized.keys()].filter((i) => task?.inputs.includes(tables.materialized[i]));
    if (program && program.end - tables.end <= maxCells)
      return { program, scope: shape.free, used, result: undefined, viewed: undefined };
    // A sampled answer is two tables.
    if (2 * cells > maxCells)
      throw new RangeError(`the answer would have ${cells} cells, too many for ${maxBytes} bytes`);
    const limit = Math.min(maxWork / samples, MAX_SAMPLE_WORK, maxCells / 8);
    return { program: undefined, sampler: compileSampler(network, tables, shape, limit) };
  }

  #compiledFor(evidence: Evidence, free: readonly Variable[]): Compiled {
    const shape = shapeOf(this.#network, evidence, free);
    const compiled = this.#compile(withFreeBound(shape));
    const { code, slices } = compiled.program ?? compiled.sampler.rest;
    this.#cache.set(evidence, shape, compiled, ENTRY_BYTES + code.byteLength + slices.byteLength);
    this.compilations++;
    return compiled;
  }

  #setEvidence(evidence: Evidence, free: readonly Variable[]): void {
    const machine = this.#machine;
    for (const [variable, value] of evidence) {
      const size = this.#network.sizes[variable];
      const { offset } = this.#tables.slots[variable];
      if (typeof value !== 'number') {
        if (value.length !== size)
          throw new RangeError(`variable ${variable} needs ${size} weights, not ${value.length}`);
        machine.cells.set(value, offset);
      } else {
        if (value >>> 0 !== value || value >= size) throw new RangeError(`variable ${variable} has no state ${value}`);
        this.#states[variable] = value;
        if (free.includes(variable)) machine.cells.fill(0, offset, offset + size)[offset + value] = 1;
      }
    }
  }

  readonly query = (evidence: Evidence, free = NO_VARIABLES): Result => {
    const compiled = this.#cache.get(evidence, free) ?? this.#compiledFor(evidence, free);
    this.#setEvidence(evidence, free);
    this.queries++;
    const machine = this.#machine;
    const states = this.#states;
    if (!compiled.program) {
      const { sampler } = compiled;
      const { samples, seed } = this.#limits;
      this.work += samples * (sampler.rest.work + sampler.draws.length);
      return {
        scope: [...free],
        approximate: true,
        ...sample(this.#network, machine, sampler, { free, states, samples, seed }),
      };
    }

    const { program, scope, used } = compiled;
    for (let i = 0; i < used.length; i++) this.hits[used[i]]++;
    machine.run(program, states);
    this.work += program.work;
    if (!compiled.result || compiled.viewed !== machine.cells) {
      const values = machine.cells.subarray(program.resultOffset, program.resultOffset + program.resultCells);
      [compiled.result, compiled.viewed] = [{ scope, values, approximate: false }, machine.cells];
    }
    return compiled.result;
  };
}

/** For any network, however wide its cliques. A table's network goes to the sparse engine instead. */
export function createEngine(network: Network, options: EngineOptions = {}): Engine {
  return new DenseEngine(network, options);
}
