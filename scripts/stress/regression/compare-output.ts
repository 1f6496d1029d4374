import { normalize } from '../../../sql/parse/normalize.js';

export type Kind = 'EXPLAIN output' | 'order of unordered rows' | 'order of ties' | 'other';

export interface Difference {
  readonly kind: Kind;
  readonly statement: string;
  readonly stock: readonly string[];
  readonly model: readonly string[];
}

interface Section {
  readonly statement: string;
  readonly output: string[];
}

/** psql echoes each line of a script, and prints a statement's output after the line that ends it. */
function sectionsOf(printed: string, script: ReadonlySet<string>): Section[] {
  const sections: Section[] = [{ statement: '', output: [] }];
  for (const line of printed.split('\n')) {
    const { output } = sections[sections.length - 1];
    if (script.has(line) && /;\s*(--.*)?$|^\s*\\|\\g\w*/.test(line)) {
      const echoed = output.splice(output.findLastIndex((earlier) => earlier === '' || !script.has(earlier)) + 1);
      sections.push({ statement: [...echoed, line].join('\n'), output: [] });
    } else output.push(line);
  }
  return sections;
}

const sameLines = (a: readonly string[], b: readonly string[]) => a.join('\n') === b.join('\n');
const messagesOf = (output: readonly string[]) => output.filter((line) => /^(ERROR|FATAL|WARNING): /.test(line));
const cellsOf = (line: string) => line.split('|').map((cell) => cell.trim());

/** The items of the statement's own ORDER BY, as they are written. */
function sortKeysOf(statement: string): string[] | undefined {
  let outermost = statement.replace(/--.*|'[^']*'/g, '');
  while (/\([^()]*\)/.test(outermost)) outermost = outermost.replace(/\([^()]*\)/g, '[]');
  const list = /\border\s+by\s(.*?)(?:\b(?:limit|offset|fetch|for)\b|;|$)/is.exec(outermost)?.[1];
  return list?.split(',').map((item) =>
    item
      .replace(/\s(asc|desc|nulls|using|collate)\b.*/is, '')
      .trim()
      .toLowerCase(),
  );
}

/** Whether both outputs show the same sequence of sort keys. That can be seen only if the keys are output columns. */
function onlyTiesMoved(keys: readonly string[], stock: readonly string[], model: readonly string[]): boolean {
  const header = cellsOf(stock[0]);
  const places = keys.map((key) => {
    const name = key.replace(/^\w+\./, '');
    if (/^\d+$/.test(key)) return Number(key) - 1;
    return header.indexOf(name) === header.lastIndexOf(name) ? header.indexOf(name) : -1;
  });
  const keysIn = (lines: readonly string[]) =>
    lines.map((line) => places.map((place) => cellsOf(line)[place]).join('|'));
  return !places.includes(-1) && sameLines(keysIn(stock), keysIn(model));
}

function kindOf(statement: string, stock: readonly string[], model: readonly string[]): Kind {
  if (!sameLines(messagesOf(stock), messagesOf(model))) return 'other';
  // The suite also reads EXPLAIN through functions of its own, to mask its figures or to pick some out.
  if (normalize(statement).some((word) => /explain|^check_estimated_rows$/.test(word))) return 'EXPLAIN output';
  if (!sameLines(stock.toSorted(), model.toSorted())) return 'other';
  const keys = sortKeysOf(statement);
  if (!keys) return 'order of unordered rows';
  return onlyTiesMoved(keys, stock, model) ? 'order of ties' : 'other';
}

/** Where psql's output for one script differs between two runs. */
export function differencesIn(script: string, stockText: string, modelText: string): Difference[] {
  const lines = new Set(script.split('\n'));
  const [stock, model] = [stockText, modelText].map((text) => sectionsOf(text, lines));
  const differences: Difference[] = [];
  for (let i = 0; i < Math.max(stock.length, model.length); i++) {
    const [a, b] = [stock[i], model[i]];
    if (a?.statement !== b?.statement) {
      const [statement, last] = [stock[i - 1].statement, 'the rest of the file, which no longer lines up'];
      return [...differences, { kind: 'other', statement, stock: [a?.statement, last], model: [b?.statement, last] }];
    }
    if (!sameLines(a.output, b.output))
      differences.push({
        kind: kindOf(a.statement, a.output, b.output),
        statement: a.statement,
        stock: a.output,
        model: b.output,
      });
  }
  return differences;
}
