import { createMachine, createMemory, type Kernels, type Machine, type Memory } from '../kernels/machine.js';
import { BLOCK, padded } from '../kernels/vector-kernels.js';
import { CELL_BYTES } from '../network/network.js';

/** A machine whose memory all threads share. What is allocated in it lasts as long as it does. */
export interface Heap {
  readonly machine: Machine;
  /** The address of that many cells, all zero. */
  allocate(cells: number): number;
  /** A copy of the array in this memory. Posting it to another thread does not copy it again. */
  share<T extends NumberArray>(array: T): T;
}

export type NumberArray = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** The 32-bit word that holds how many cells have been allocated after the first block. */
const TOP = 2;

export const addressOf = (shared: NumberArray) => shared.byteOffset / CELL_BYTES;

export const cellsForWords = (words: number) => (words + 1) >> 1;

export function openHeap(kernels: Kernels = 'simd', memory: Memory = createMemory(true)): Heap {
  const machine = createMachine(kernels, memory);
  function allocate(cells: number): number {
    const at = BLOCK + Atomics.add(machine.words, TOP, padded(cells));
    machine.reserve(at + padded(cells));
    return at;
  }
  return {
    machine,
    allocate,
    share(array) {
      const at = allocate(Math.ceil(array.byteLength / CELL_BYTES));
      const Type = array.constructor as new (buffer: ArrayBufferLike, offset: number, length: number) => typeof array;
      const copy = new Type(machine.cells.buffer, CELL_BYTES * at, array.length);
      copy.set(array);
      return copy;
    },
  };
}
