import { expect, test } from 'vitest';
import { splitStatements, unclosedLine } from '../../../sql/parse/split.js';

test.each([
  ['a; b', ['a', 'b']],
  [";; a 'x;''y' ;\r\n", ["a 'x;''y'"]],
  ["a E'\\';'; b '\\'; c", ["a E'\\';'", "b '\\'", 'c']],
  ['a $t$ ; $$ ; $t$; b $1; c$d$; e', ['a $t$ ; $$ ; $t$', 'b $1', 'c$d$', 'e']],
  ['-- it\'s;\na "b;""" /* ; /* ; */ ; */ c; -- d', ['a "b;""" /* ; /* ; */ ; */ c']],
  ['\\timing on\na\n\\g\nb', ['a', 'b']],
  ["COPY t (a) FROM stdin;\r\nO'Brien;\r\n\\.\r\nb; c", ['COPY t (a) FROM stdin', 'b', 'c']],
  ["\\copy t from stdin csv\nO'Brien\n\\.\nb", ['b']],
  ["a 'unclosed; b", ["a 'unclosed; b"]],
])('splits %j', (script, statements) => {
  expect(splitStatements(script)).toEqual(statements);
});

test.each([
  ["a;\nb\n'x;\nc;", 3],
  ['a;\r\n\r\n/* b; c', 3],
  ['a $$ b;', 1],
  ['/* a', 1],
  ["a 'b'; /* c */ -- it's", undefined],
  ["COPY t FROM stdin;\nO'Brien\n\\.", undefined],
  ['', undefined],
])('in %j, what is never closed opens on line %s', (script, line) => {
  expect(unclosedLine(script, splitStatements(script).at(-1))).toBe(line);
});
