import { formatTable } from '../../../bridge/cli/process/table.js';
import { createPlanner } from '../../../planner/inference/dense/planner.js';
import { loadTables } from '../../../planner/inference/dense/tables.js';
import { createMachine } from '../../../planner/inference/kernels/machine.js';
import { compileProgram, type Program } from '../../../planner/inference/kernels/program.js';
import { percentile } from '../harness/q-error.js';
import { sum, timeSideBySide } from './timing.js';
import { draws, type Subject } from './workloads.js';

const SIZES = [4096, 32768, 262144, Infinity];
const QUERIES = 40;

/** Each kernel call as a program of its own, with the cells of the product that it sums. */
function* callsOf(program: Program): Generator<{ call: Program; cells: number }> {
  const { code } = program;
  for (let at = 0, next = 0; at < code.length; at = next) {
    next = at + 11 + 5 * code[at + 10];
    let cells = code[at + 4] * code[at + 7];
    for (let loop = at + 11; loop < next; loop += 5) cells *= code[loop];
    yield { call: { ...program, code: code.slice(at, next) }, cells };
  }
}

/** SIMD against plain kernels, on the calls that real queries make. */
export function kernels(subjects: readonly Subject[]): void {
  const timed: { cells: number; plain: number; simd: number }[] = [];
  for (const subject of subjects) {
    const machines = [createMachine('plain'), createMachine('simd')];
    const [tables] = machines.map((machine) => loadTables(machine, subject.network, []));
    const plan = createPlanner(subject.network, tables, {});
    for (const query of draws(subject, { scheme: 'uniform', form: 'free' }).test.slice(0, QUERIES)) {
      const task = plan(query, 5e7);
      for (const { call, cells } of task ? callsOf(compileProgram(subject.network.sizes, task, tables.end)) : []) {
        const runs = machines.map((machine) => () => machine.run(call, new Int32Array(0)));
        if (cells < SIZES[0]) {
          for (const run of runs) run();
        } else {
          const [plain, simd] = timeSideBySide(runs);
          timed.push({ cells, plain, simd });
        }
      }
    }
  }
  const rows = SIZES.slice(0, -1).map((from, i) => {
    const calls = timed.filter(({ cells }) => cells >= from && cells < SIZES[i + 1]);
    const ratios = calls.map(({ plain, simd }) => plain / simd);
    const total = sum(calls.map(({ plain }) => plain)) / sum(calls.map(({ simd }) => simd));
    const figures = [total, percentile(ratios, 50), percentile(ratios, 5)].map((ratio) => `${ratio.toFixed(2)}x`);
    return [`from ${from} cells`, calls.length, ...figures, ratios.filter((ratio) => ratio < 2).length];
  });
  console.log(
    `${formatTable([['SIMD against plain', 'calls', 'total', 'median', '5th percentile', 'under 2x'], ...rows])}\n`,
  );
}
