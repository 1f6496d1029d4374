import type { Node, SelectStmt } from 'libpg-query';
import type { Columns, Scope } from './scope.js';

/** The arms of a UNION, INTERSECT or EXCEPT, in order. A long chain of them nests too deeply for recursion. */
export function armsOf({ larg, rarg }: SelectStmt): SelectStmt[] {
  const arms = rarg ? [rarg] : [];
  let left = larg;
  for (; left?.rarg && !left.withClause; left = left.larg) arms.push(left.rarg);
  return left ? [left, ...arms.reverse()] : [];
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
