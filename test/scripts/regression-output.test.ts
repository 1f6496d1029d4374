import { expect, test } from 'vitest';
import { differencesIn } from '../../scripts/stress/regression/compare-output.js';

const table = (...rows) => [' a | b ', '---+---', ...rows.map(([a, b]) => ` ${a} | ${b}`), `(${rows.length} rows)`, ''];

function kinds(statement, stock, model) {
  const script = ['-- a comment', statement, 'SELECT 1;'].join('\n');
  const printed = (output) => ['-- a comment', statement, ...output, 'SELECT 1;', ' 1', ''].join('\n');
  return differencesIn(script, printed(stock), printed(model)).map(({ kind }) => kind);
}

test.each([
  ['SELECT a, b FROM t;', table('1x', '2y'), table('1x', '2y'), []],
  ['SELECT a, b FROM t;', table('1x', '2y'), table('2y', '1x'), ['order of unordered rows']],
  [
    'SELECT * FROM (SELECT a, b FROM t ORDER BY a) s, u;',
    table('1x', '2y'),
    table('2y', '1x'),
    ['order of unordered rows'],
  ],
  ['SELECT a, b\nFROM t ORDER BY a;', table('1x', '1y'), table('1y', '1x'), ['order of ties']],
  ['SELECT a, b FROM t ORDER BY a\nLIMIT 5;', table('1x', '2y'), table('2y', '1x'), ['other']],
  ['SELECT a, b FROM t ORDER BY 1, b DESC;', table('1y', '1x'), table('1x', '1y'), ['other']],
  ['SELECT a, b FROM t ORDER BY c;', table('1x', '2y'), table('2y', '1x'), ['other']],
  ['SELECT a, b FROM t;', table('1x', '2y'), table('1x', '2z'), ['other']],
  ['SELECT a, b FROM t;', table('1x', '1x', '2y'), table('1x', '2y', '2y'), ['other']],
  ['EXPLAIN (COSTS OFF)\nSELECT a FROM t;', [' Seq Scan'], [' Index Scan'], ['EXPLAIN output']],
  ['EXPLAIN SELECT a FROM t;', [' Seq Scan'], ['ERROR:  stack depth limit exceeded'], ['other']],
])('%j with %j and %j', (statement, stock, model, expected) => {
  expect(kinds(statement, stock, model)).toEqual(expected);
});

test('a run that stops early is a difference', () => {
  const script = 'SELECT 1;\nSELECT 2;';
  expect(differencesIn(script, 'SELECT 1;\nSELECT 2;\n', 'SELECT 1;\n').map(({ kind }) => kind)).toContain('other');
});
