import { expect, test } from 'vitest';
import { splitStatements } from '../../../sql/parse/split.js';

test.each([
  ['a; b', ['a', 'b']],
  [";; a 'x;''y' ;\r\n", ["a 'x;''y'"]],
  ["a E'\\';'; b '\\'; c", ["a E'\\';'", "b '\\'", 'c']],
  ['a $t$ ; $$ ; $t$; b $1; c$d$; e', ['a $t$ ; $$ ; $t$', 'b $1', 'c$d$', 'e']],
  ['-- it\'s;\na "b;""" /* ; /* ; */ ; */ c; -- d', ['a "b;""" /* ; /* ; */ ; */ c']],
  ['\\timing on\na\n\\g\nb', ['a', 'b']],
  ["a 'unclosed; b", ["a 'unclosed; b"]],
])('splits %j', (script, statements) => {
  expect(splitStatements(script)).toEqual(statements);
});
