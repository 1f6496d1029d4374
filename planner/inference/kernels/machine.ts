import { CELL_BYTES } from '../network/network.js';
import { runPlain } from './plain-kernels.js';
import { ONE_OFFSET, type Program } from './program.js';
import { SIMD_KERNELS } from './simd-kernels.generated.js';

export type Kernels = 'simd' | 'plain';

/** One block of memory, holding tables, temporaries and the running program, and the kernels that work on it. */
export interface Machine {
  readonly kernels: Kernels;
  /** Replaced whenever the memory grows. */
  cells: Float64Array;
  reserve(cells: number): void;
  /** `states` has the state of each observed variable. */
  run(program: Program, states: Int32Array): void;
}

/** Node's type declarations leave WebAssembly to the DOM's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Backend };
};

interface Backend {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  run(start: number, end: number): void;
}

const PAGE_BYTES = 65536;
/** WebAssembly addresses 4 GiB. */
export const MAX_CELLS = 2 ** 29 - 2 ** 22;

let simdModule: object | undefined;

/** Fails without SIMD, under --jitless, or when address space runs out. */
function simdBackend(): Backend | undefined {
  try {
    simdModule ??= new WebAssembly.Module(Uint8Array.from(atob(SIMD_KERNELS), (character) => character.charCodeAt(0)));
    return new WebAssembly.Instance(simdModule).exports;
  } catch {
    return undefined;
  }
}

function plainBackend(): Backend {
  let cells = new Float64Array(0);
  let code = new Int32Array(0);
  const memory = {
    buffer: cells.buffer,
    grow(pages: number) {
      const grown = new Float64Array(cells.length + (pages * PAGE_BYTES) / CELL_BYTES);
      grown.set(cells);
      [cells, code, memory.buffer] = [grown, new Int32Array(grown.buffer), grown.buffer];
    },
  };
  return { memory, run: (start, end) => runPlain(cells, code, start, end) };
}

export function createMachine(wanted: Kernels): Machine {
  const simd = wanted === 'simd' ? simdBackend() : undefined;
  const { memory, run } = simd ?? plainBackend();
  let words = new Int32Array(0);

  const machine: Machine = {
    kernels: simd ? 'simd' : 'plain',
    cells: new Float64Array(0),

    reserve(cells) {
      if (cells <= machine.cells.length) return;
      const target = Math.max(cells, Math.min(1.25 * machine.cells.length, MAX_CELLS));
      memory.grow(Math.ceil((target * CELL_BYTES - memory.buffer.byteLength) / PAGE_BYTES));
      machine.cells = new Float64Array(memory.buffer);
      words = new Int32Array(memory.buffer);
    },

    run({ code, slices, end }, states) {
      const start = 2 * end;
      machine.reserve(end + code.length);
      words.set(code, start);
      for (let i = 0; i < slices.length; i += 3) words[start + slices[i]] += states[slices[i + 1]] * slices[i + 2];
      run(start, start + code.length);
    },
  };
  machine.reserve(1);
  machine.cells[ONE_OFFSET] = 1;
  return machine;
}
