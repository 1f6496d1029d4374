import { floatsOf } from '../../inference/kernels/learning-kernels.js';
import { createMachine, type Kernels } from '../../inference/kernels/machine.js';

let machine: ReturnType<typeof createMachine> | undefined;

/** The learner takes the SIMD kernels where there are any, unless it is told otherwise here. */
export function learnWith(kernels: Kernels): void {
  machine = createMachine(kernels);
}

/**
 * Lays out blocks of so many 32-bit words in the kernels' memory, all zero and with a margin after each. Every call
 * reuses the memory of the one before.
 */
export function openWorkbench<Name extends string>(lengths: Record<Name, number>) {
  machine ??= createMachine('simd');
  const at = {} as Record<Name, number>;
  let end = 4;
  for (const name in lengths) {
    at[name] = end;
    end += 4 * Math.ceil(lengths[name] / 4) + 4;
  }
  machine.reserve(end / 2);
  const { words, cells, vectors } = machine;
  words.fill(0, 0, end);
  return { at, words, cells, floats: floatsOf(machine), halves: new Uint16Array(words.buffer), kernels: vectors };
}
