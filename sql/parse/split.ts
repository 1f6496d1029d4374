import { tokens } from './tokens.js';

/** The rows of such a statement follow it, up to a line with `\.` alone. */
const TAKES_ROWS = /^\\?copy\s[^;]{0,2000}?\sfrom\s+stdin\b/i;

function endOfRows(script: string, from: number): number {
  const mark = /^\\\.$/gm;
  mark.lastIndex = from;
  return mark.test(script) ? mark.lastIndex : script.length;
}

/** The statements of a script. The last needs no `;`. A psql meta-command ends a statement and is dropped. */
export function splitStatements(script: string): string[] {
  const statements: string[] = [];
  let [start, end] = [-1, -1];
  let rest = tokens(script);
  for (let next = rest.next(); !next.done; next = rest.next()) {
    const token = next.value;
    if (token.kind !== 'meta' && script[token.start] !== ';') {
      if (start < 0) start = token.start;
      end = token.end;
      continue;
    }
    if (start >= 0) statements.push(script.slice(start, end));
    if (TAKES_ROWS.test(script.slice(start < 0 ? token.start : start, token.end)))
      rest = tokens(script, endOfRows(script, token.end));
    start = -1;
  }
  if (start >= 0) statements.push(script.slice(start, end));
  return statements;
}

/** The line on which a quote or comment opens that takes in the rest of the script, if one does. */
export function unclosedLine(script: string, lastStatement = ''): number | undefined {
  const tail = `${script.slice(lastStatement ? script.lastIndexOf(lastStatement) : 0)}\n;`;
  let last = { start: 0, end: 0 };
  for (last of tokens(tail));
  if (last.start === tail.length - 1 || TAKES_ROWS.test(lastStatement)) return undefined;
  const opening = last.end === tail.length ? last.start : tail.indexOf('/*', last.end);
  return script.slice(0, script.length + 2 - tail.length + opening).split(/\r\n?|\n/).length;
}
