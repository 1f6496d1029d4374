import type { Machine } from '../kernels/machine.js';
import { compileProgram, ONE_OFFSET, type Stored, type Task } from '../kernels/program.js';
import { type Materialization, scopeOf } from '../network/materialization.js';
import { cellCount, type Network, type Variable } from '../network/network.js';
import { CALL_COST, type Materialized, type Tables, taskFor } from './planner.js';

/** Puts a network in memory and computes its materialized factors. `end` is the first cell left free. */
export function loadTables(
  machine: Machine,
  network: Network,
  materializations: readonly Materialization[],
): Tables & { readonly end: number } {
  const { sizes } = network;
  let end = ONE_OFFSET + 1;
  function place(scope: readonly Variable[]): Stored {
    const offset = end;
    end += cellCount(sizes, scope);
    return { scope, offset };
  }
  const factors = network.factors.map(({ scope }) => place(scope));
  const slots = sizes.map((_, variable) => place([variable]));
  const places = materializations.map((materialization) => place(scopeOf(network, materialization)));

  machine.reserve(end);
  for (const [variable, { values }] of network.factors.entries()) {
    machine.cells.set(values, factors[variable].offset);
  }
  const materialized: Materialized[] = [];
  for (const [i, materialization] of materializations.entries()) {
    const { scope, offset } = places[i];
    const inputs = materialization.factors.map((factor) => factors[factor]);
    const task = taskFor(sizes, inputs, { free: scope }, Infinity, materialization.summed) as Task;
    const program = compileProgram(sizes, task, end);
    machine.run(program, new Int32Array(0));
    machine.cells.copyWithin(offset, program.resultOffset, program.resultOffset + program.resultCells);
    materialized.push({ ...materialization, scope, offset, cost: program.work + CALL_COST * inputs.length });
  }
  return { factors, slots, materialized, end };
}
