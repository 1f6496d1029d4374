import { tokens } from './tokens.js';

/** The statements of a script. The last needs no `;`. A psql meta-command ends a statement and is dropped. */
export function splitStatements(script: string): string[] {
  const statements: string[] = [];
  let [start, end] = [-1, -1];
  for (const token of tokens(script)) {
    if (token.kind === 'meta' || script[token.start] === ';') {
      if (start >= 0) statements.push(script.slice(start, end));
      start = -1;
    } else {
      if (start < 0) start = token.start;
      end = token.end;
    }
  }
  if (start >= 0) statements.push(script.slice(start, end));
  return statements;
}
