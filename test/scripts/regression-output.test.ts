import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { differencesIn } from '../../scripts/stress/regression/compare-output.js';
import { reportDifferences } from '../../scripts/stress/regression/report.js';
import { scratchFolder } from '../fixtures/database.js';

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

const folder = scratchFolder();

test("errors that differ only in the run's own folder are the same, and others are not", async () => {
  const output = (run) => `COPY a;\nERROR:  cannot open "${join(folder, run)}/file"\nCOPY b;\nERROR:  ${run}\n`;
  const files = {
    'sql/copy.sql': 'COPY a;\nCOPY b;\n',
    'stock/results/copy.out': output('stock'),
    'model/results/copy.out': output('model'),
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  expect(await reportDifferences(folder, folder)).toMatchObject([{ statement: 'COPY b;' }]);
});
