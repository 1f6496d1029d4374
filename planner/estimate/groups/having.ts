/* The chance that a group of some size passes HAVING. */

import { variableOf } from '../../model/model.js';
import type { GroupTest, ScanColumn } from '../../model/query.js';
import type { Level } from '../joins/level.js';
import { WeightedScan } from '../joins/weighted-scan.js';
import { rowsAlong } from './tuple-fraction.js';

type Passes = (rows: number) => number;

function holds({ test, value }: GroupTest, found: number): boolean {
  if (test === 'in' || test === 'not in') return (Math.round(found) === value) === (test === 'in');
  return test.startsWith('<')
    ? found < value || (test === '<=' && found === value)
    : found > value || (test === '>=' && found === value);
}

/** The mean and variance of a number among the passing rows, with NULL as 0. */
function momentsOf({ scans }: Level, operand: ScanColumn): { mean: number; variance: number } | undefined {
  const scan = scans[operand.scan];
  const variable = scan ? variableOf(scan.table.model, operand) : -1;
  const column = scan?.table.model.columns[variable];
  if (column?.kind !== 'number' || !(column.whole.values instanceof Float64Array)) return undefined;
  const [points, values] = [column.bins.points as Float64Array, column.whole.values];
  const line = rowsAlong(new WeightedScan(scan, []), variable);
  let [rows, sum, squares] = [line[line.length - 1], 0, 0];
  for (let cell = 0; cell < line.length - 1; cell++) {
    const value = points.length > 0 ? points[cell >> 1] / 2 + points[(cell + 1) >> 1] / 2 : values[cell];
    rows += line[cell];
    sum += line[cell] * value;
    squares += line[cell] * value * value;
  }
  const mean = sum / rows;
  return Number.isFinite(squares / rows) ? { mean, variance: Math.max(0, squares / rows - mean * mean) } : undefined;
}

/** The chance that a sum exceeds a value. A positive one is taken to be log-normal, since few rows leave it skewed. */
function chanceAbove(value: number, mean: number, variance: number): number {
  if (variance === 0) return Number(mean > value);
  const isSkewed = mean > 0 && value > 0;
  const spread = isSkewed ? Math.log1p(variance / (mean * mean)) : variance;
  const z = (isSkewed ? Math.log(value / mean) + spread / 2 : value - mean) / Math.sqrt(spread);
  // A logistic curve of this slope is within 0.01 of the normal one.
  return 1 / (1 + Math.exp(1.702 * z));
}

function passesOne(level: Level, test: GroupTest): Passes | undefined {
  if (test.aggregate !== 'sum') return (rows) => Number(holds(test, test.operand ? rows : Math.max(1, rows)));
  const moments = test.operand && /^[<>]/.test(test.test) ? momentsOf(level, test.operand) : undefined;
  if (!moments) return undefined;
  return (rows) => {
    const above = chanceAbove(test.value, rows * moments.mean, rows * moments.variance);
    return rows === 0 ? 0 : test.test.startsWith('>') ? above : 1 - above;
  };
}

/** Returns nothing unless the model can judge every test. */
export function havingChance(level: Level): Passes | undefined {
  const tests = (level.query.having ?? []).map((test) => passesOne(level, test));
  if (tests.length === 0 || tests.includes(undefined)) return undefined;
  return (rows) => (tests as Passes[]).reduce((chance, passes) => chance * passes(rows), 1);
}
