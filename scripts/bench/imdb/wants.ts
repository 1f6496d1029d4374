import { compileLike } from '../../../planner/model/predicates/like.js';
import { conjuncts, type Expression, nameOf, parse } from '../../../sql/parse/syntax.js';

export type Cell = string | number | null;
export type Row = Record<string, Cell>;

export interface Test {
  readonly column: string;
  readonly operator: string;
  readonly values: readonly (string | number)[];
}

export type Condition = Test | { readonly any: boolean; readonly parts: readonly Condition[] };

/** What a query asks of the data: conditions on each scan, and columns that are equal. */
export interface Wants {
  readonly scans: readonly { readonly table: string; readonly conditions: Condition[] }[];
  readonly equalities: readonly { readonly scan: number; readonly column: string }[][];
}

function literals(node: Expression | undefined): (string | number)[] {
  if (Array.isArray(node?.value)) return node.value.flatMap(literals);
  if (node?.type === 'number') return [Number(node.value)];
  return node?.type === 'single_quote_string' ? [String(node.value).replaceAll("''", "'")] : [];
}

/** The parser gives AND and OR one precedence, so a bare chain is grouped again here. */
function conditionOf(node: Expression): Condition {
  const alternatives: Condition[][] = [[]];
  function read(part: Expression): void {
    const isChain = (part.operator === 'AND' || part.operator === 'OR') && (part === node || !part.parentheses);
    if (!isChain) return void alternatives[alternatives.length - 1].push(conditionOf(part));
    read(part.left as Expression);
    if (part.operator === 'OR') alternatives.push([]);
    read(part.right as Expression);
  }
  if (node.operator !== 'AND' && node.operator !== 'OR')
    return { column: nameOf(node.left?.column) ?? '', operator: node.operator ?? '', values: literals(node.right) };
  read(node);
  return { any: true, parts: alternatives.map((parts) => ({ any: false, parts })) };
}

/** Reads the flat joins that the JOB suites consist of. Returns nothing for any other statement. */
export function wantsOf(sql: string): Wants | undefined {
  const statement = parse(sql);
  if (!statement?.where || !statement.from?.every(({ table }) => table)) return undefined;
  const aliases = statement.from.map(({ as, table }) => as ?? table);
  const scans = statement.from.map(({ table }) => ({ table: table as string, conditions: [] as Condition[] }));
  const scanOf = (node?: Expression): number =>
    node?.type === 'column_ref' || !node ? aliases.indexOf(nameOf(node?.table)) : scanOf(node.left);

  let equalities: Wants['equalities'] = [];
  for (const term of conjuncts(statement.where)) {
    if (scanOf(term) < 0) continue;
    if (term.right?.type !== 'column_ref') {
      scans[scanOf(term)].conditions.push(conditionOf(term));
      continue;
    }
    const pair = [term.left, term.right].map((side) => ({ scan: scanOf(side), column: nameOf(side?.column) ?? '' }));
    const touched = equalities.filter((columns) =>
      columns.some((a) => pair.some((b) => a.scan === b.scan && a.column === b.column)),
    );
    equalities = [...equalities.filter((columns) => !touched.includes(columns)), [...touched.flat(), ...pair]];
  }
  return { scans, equalities };
}

export function holds(condition: Condition, row: Row): boolean {
  if ('parts' in condition) return condition.parts[condition.any ? 'some' : 'every']((part) => holds(part, row));
  const { operator, values } = condition;
  const cell = row[condition.column] ?? null;
  if (operator === 'IS' || cell === null) return operator === 'IS' && cell === null;
  if (operator.endsWith('LIKE')) return compileLike(String(values[0]))?.matches(String(cell)) === (operator === 'LIKE');
  const outcomes: Record<string, boolean> = {
    '=': cell === values[0],
    '!=': cell !== values[0],
    '<>': cell !== values[0],
    '<': cell < values[0],
    '<=': cell <= values[0],
    '>': cell > values[0],
    '>=': cell >= values[0],
    IN: values.includes(cell),
    BETWEEN: cell >= values[0] && cell <= values[1],
  };
  return outcomes[operator] ?? true;
}
