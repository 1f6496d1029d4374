import type { Node, SelectStmt } from 'libpg-query';
import type { ScanColumn } from '../../planner/model/query.js';
import type { Columns, Scope } from './scope.js';

/** The arms of a UNION, INTERSECT or EXCEPT, in order. A long chain of them nests too deeply for recursion. */
export function armsOf({ larg, rarg }: SelectStmt): SelectStmt[] {
  const arms = rarg ? [rarg] : [];
  let left = larg;
  for (; left?.rarg && !left.withClause; left = left.larg) arms.push(left.rarg);
  return left ? [left, ...arms.reverse()] : [];
}

/** A set operation's output is the column of one arm. This gives those of the others for it. */
export type ArmColumns = Map<ScanColumn, readonly ScanColumn[]>;

/** The hooks follow a key into no more. */
const MAX_ARMS = 16;

export const inEachArm = (arms: ArmColumns, column: ScanColumn) => [column, ...(arms.get(column) ?? [])];

/** The output of a set operation, from those of its arms. */
export function mergeArms(arms: ArmColumns, outputs: readonly Columns[]): Columns {
  const lists = outputs.map((output) => [...output.values()]);
  return new Map(
    [...outputs[0].keys()].map((name, i) => {
      const [first, ...others] = new Set(lists.flatMap((list) => (list[i] ? inEachArm(arms, list[i]) : [])));
      if (first) arms.set(first, others.slice(0, MAX_ARMS - 1));
      return [name, first];
    }),
  );
}

/** Arms are not joined to each other. So each further one that an equality reaches gets a class of its own. */
export function withOtherArms(classes: ScanColumn[][], arms: ArmColumns, a: ScanColumn, b: ScanColumn): ScanColumn[][] {
  const pairs = [...(arms.get(a) ?? []).map((arm) => [arm, b]), ...(arms.get(b) ?? []).map((arm) => [a, arm])];
  const isIn = (columns: readonly ScanColumn[], { scan, column }: ScanColumn) =>
    columns.some((other) => other.scan === scan && other.column === column);
  const fresh = pairs.filter((pair) => !classes.some((columns) => pair.every((one) => isIn(columns, one))));
  return [...classes, ...fresh.map((pair) => pair.map((one) => ({ ...one })))];
}

/** A recursive term is read for two rounds, which shows what its own output is joined to. */
export function readRecursive(
  name: string | undefined,
  query: Node | undefined,
  scope: Scope,
  read: (node: Node | undefined, scope: Scope) => Columns,
): Columns {
  let isRecursive = false;
  const after = (found: Columns): Scope => {
    const itself = () => {
      isRecursive = true;
      return found;
    };
    return { ...scope, ctes: new Map(scope.ctes).set(name, itself) };
  };
  const { larg, rarg, withClause } = query && 'SelectStmt' in query ? query.SelectStmt : ({} as SelectStmt);
  if (!larg || !rarg || withClause) return read(query, after(new Map()));
  const start = read({ SelectStmt: larg }, after(new Map()));
  const round = [...read({ SelectStmt: rarg }, after(start)).values()];
  if (isRecursive) read({ SelectStmt: rarg }, after(new Map([...start.keys()].map((column, i) => [column, round[i]]))));
  return start;
}
