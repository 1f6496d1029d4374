import { cellCount, type Variable } from '../network/network.js';
import type { Schedule } from '../order/schedule.js';
import { arrange, dense, type Layout, loopsFor } from './loops.js';
import { createScratch } from './scratch.js';

/** A table in the machine's memory. Offsets and strides count cells. */
export interface Stored {
  readonly scope: readonly Variable[];
  readonly offset: number;
}

/**
 * A flat list of kernel calls. Each call is: the offsets of a, b and out; the cells of out to clear, if it is added to
 * more than once; the sum loop and the run loop (count, stride in a, stride in b); the number of outer loops; and each
 * of those, innermost first (count, three strides, and a counter for the kernel).
 */
export interface Program {
  readonly code: Int32Array;
  /** Triples: the place in `code` of an offset, an observed variable, and its stride. */
  readonly slices: Int32Array;
  readonly resultOffset: number;
  readonly resultCells: number;
  /** The first cell past all that the program writes. */
  readonly end: number;
  readonly work: number;
}

/** The machine's first cell holds 1. */
export const ONE_OFFSET = 0;

interface Operand extends Layout {
  readonly offset: number;
  readonly isTemporary: boolean;
  /** Pairs: an observed variable, and its stride. */
  readonly sliced: readonly (readonly [Variable, number])[];
}

const ONE: Operand = { scope: [], strides: [], offset: ONE_OFFSET, isTemporary: false, sliced: [] };

/** An observed variable costs nothing: its state only moves the table's first cell. */
function sliceOf(sizes: readonly number[], { scope, offset }: Stored, observed: ReadonlySet<Variable>): Operand {
  const { strides } = dense(sizes, scope);
  return {
    scope: scope.filter((variable) => !observed.has(variable)),
    strides: strides.filter((_, i) => !observed.has(scope[i])),
    offset,
    isTemporary: false,
    sliced: scope.map((variable, i) => [variable, strides[i]] as const).filter(([variable]) => observed.has(variable)),
  };
}

export interface Task {
  readonly inputs: readonly Stored[];
  readonly observed: ReadonlySet<Variable>;
  readonly free: readonly Variable[];
  /** Over the inputs' scopes without the observed variables. */
  readonly schedule: Schedule;
}

/** Temporary tables go from `scratchStart` up. */
export function compileProgram(
  sizes: readonly number[],
  { inputs, observed, free, schedule }: Task,
  scratchStart: number,
): Program {
  const scratch = createScratch();
  const code: number[] = [];
  const slices: number[] = [];

  function call(a: Operand, b: Operand, scope: readonly Variable[]): Operand {
    const cells = cellCount(sizes, scope);
    const offset = scratchStart + scratch.take(cells);
    const { outer, run, sum } = loopsFor(sizes, a, b, scope);
    for (const operand of [a, b]) {
      for (const [variable, stride] of operand.sliced) slices.push(code.length, variable, stride);
      code.push(operand.offset);
      if (operand.isTemporary) scratch.release(operand.offset - scratchStart);
    }
    code.push(
      offset,
      outer.some(({ out }) => out === 0) ? cells : 0,
      sum.count,
      sum.a,
      sum.b,
      run.count,
      run.a,
      run.b,
      outer.length,
    );
    for (const loop of outer.toReversed()) code.push(loop.count, loop.a, loop.b, loop.out, 0);
    return { scope, strides: dense(sizes, scope).strides, offset, isTemporary: true, sliced: ONE.sliced };
  }

  const tables = inputs.map((input) => sliceOf(sizes, input, observed));
  schedule.contractions.forEach((contraction, i) => {
    const isLast = i === schedule.contractions.length - 1;
    const operands = [tables[contraction.a], contraction.b === undefined ? ONE : tables[contraction.b]];
    const { swap, a, b, out } = arrange(sizes, operands[0], operands[1], isLast ? free : contraction.scope, isLast);
    const [first, second] = swap ? operands.reverse() : operands;
    tables.push(call(a ? call(first, ONE, a) : first, b ? call(second, ONE, b) : second, out));
  });

  return {
    code: Int32Array.from(code),
    slices: Int32Array.from(slices),
    resultOffset: tables.at(-1)?.offset ?? ONE_OFFSET,
    resultCells: cellCount(sizes, free),
    end: scratchStart + scratch.peak(),
    work: schedule.work,
  };
}
