import { CELL_BYTES } from '../network/network.js';
import { type LearningKernels, plainLearningKernels } from './learning-kernels.js';
import { runPlain } from './plain-kernels.js';
import { ONE_OFFSET, type Program } from './program.js';
import { plainRowKernels, type RowKernels } from './row-kernels.js';
import { SHARED_SIMD_KERNELS, SIMD_KERNELS } from './simd-kernels.generated.js';
import { plainVectorKernels, type VectorKernels, type Views } from './vector-kernels.js';

export type Kernels = 'simd' | 'plain';

interface WasmMemory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): void;
}

/** WebAssembly's, or where that is missing, a buffer that can grow. */
export type Memory = WasmMemory | SharedArrayBuffer;

/**
 * One block of memory, holding tables, temporaries and the running program, and the kernels that work on it. Its views
 * are replaced whenever the memory grows.
 */
export interface Machine extends Views {
  readonly kernels: Kernels;
  readonly memory: Memory;
  readonly vectors: VectorKernels & RowKernels & LearningKernels;
  reserve(cells: number): void;
  /** `states` has the state of each observed variable. */
  run(program: Program, states: Int32Array): void;
}

type Backend = Machine['vectors'] & { run(start: number, end: number): void };

/** Node's type declarations leave WebAssembly to the DOM's. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => WasmMemory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Backend };
};
type Growable = SharedArrayBuffer & { grow(bytes: number): void };
const Growable = SharedArrayBuffer as unknown as new (bytes: number, limits: { maxByteLength: number }) => Growable;

const [PAGE_BYTES, MAX_PAGES] = [65536, 65536];
/** WebAssembly addresses 4 GiB. */
export const MAX_CELLS = 2 ** 29 - 2 ** 22;

const modules = new Map<string, object>();

/** Other threads can run machines of their own on a shared one. */
export function createMemory(isShared: boolean): Memory {
  try {
    return new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: isShared });
  } catch {
    // Under --jitless, or when address space runs out.
    return new Growable(PAGE_BYTES, { maxByteLength: PAGE_BYTES * MAX_PAGES });
  }
}

const bufferOf = (memory: Memory) => (memory instanceof SharedArrayBuffer ? memory : memory.buffer);

function simdBackend(memory: Memory): Backend | undefined {
  const code = bufferOf(memory) instanceof SharedArrayBuffer ? SHARED_SIMD_KERNELS : SIMD_KERNELS;
  try {
    if (!modules.has(code))
      modules.set(code, new WebAssembly.Module(Uint8Array.from(atob(code), (character) => character.charCodeAt(0))));
    return { ...new WebAssembly.Instance(modules.get(code) as object, { env: { memory } }).exports };
  } catch {
    return undefined;
  }
}

/** Another thread may be growing it too, so what counts is its size afterwards. */
function growTo(memory: Memory, bytes: number): void {
  const pages = Math.ceil((bytes - bufferOf(memory).byteLength) / PAGE_BYTES);
  try {
    if (memory instanceof SharedArrayBuffer) (memory as Growable).grow(PAGE_BYTES * Math.ceil(bytes / PAGE_BYTES));
    else if (pages > 0) memory.grow(pages);
  } catch (error) {
    if (bufferOf(memory).byteLength < bytes) throw error;
  }
}

export function createMachine(wanted: Kernels, memory = createMemory(false)): Machine {
  const simd = wanted === 'simd' ? simdBackend(memory) : undefined;
  const machine = {
    kernels: (simd ? 'simd' : 'plain') as Kernels,
    memory,
    vectors: simd as Machine['vectors'],
    cells: new Float64Array(0) as Float64Array,
    words: new Int32Array(0) as Int32Array,

    reserve(cells: number) {
      if (cells <= machine.cells.length) return;
      if (bufferOf(memory).byteLength < CELL_BYTES * cells)
        growTo(memory, CELL_BYTES * Math.max(cells, Math.min(1.25 * machine.cells.length, MAX_CELLS)));
      const buffer = bufferOf(memory);
      machine.cells = new Float64Array(buffer, 0, buffer.byteLength / CELL_BYTES);
      machine.words = new Int32Array(buffer, 0, 2 * machine.cells.length);
    },

    run({ code, slices, end }: Program, states: Int32Array) {
      const start = 2 * end;
      machine.reserve(end + code.length);
      const { cells, words } = machine;
      words.set(code, start);
      for (let i = 0; i < slices.length; i += 3) words[start + slices[i]] += states[slices[i + 1]] * slices[i + 2];
      if (simd) simd.run(start, start + code.length);
      else runPlain(cells, words, start, start + code.length);
    },
  };
  machine.vectors ??= { ...plainVectorKernels(machine), ...plainRowKernels(machine), ...plainLearningKernels(machine) };
  machine.reserve(1);
  machine.cells[ONE_OFFSET] = 1;
  return machine;
}
