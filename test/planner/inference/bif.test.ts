import { expect, test } from 'vitest';
import { parseBif } from '../../../planner/index.js';
import { RAIN } from '../../fixtures/networks.js';

const WET = /\(yes\) 0.9, 0.1;\n {2}\(no\) 0.2, 0.8;/;
const tablesOf = (text) => parseBif(text).factors.map(({ scope, values }) => [scope, [...values]]);

test('reads names, states and tables', () => {
  expect(parseBif(RAIN)).toMatchObject({
    names: ['rain', 'grass'],
    states: [
      ['yes', 'no'],
      ['wet', 'dry'],
    ],
    warnings: [],
  });
  expect(tablesOf(RAIN)).toEqual([
    [[0], [0.25, 0.75]],
    [
      [0, 1],
      [0.9, 0.1, 0.2, 0.8],
    ],
  ]);
});

test.each([
  ['comments and CRLF', `// a; b\n/* c\n} */${RAIN}`.replaceAll('\n', '\r\n')],
  ['properties', RAIN.replace('type', 'property position = (1, 2);\n property "a; b";\n type')],
  ['quoted names with no commas', RAIN.replaceAll('rain', '"rain"').replaceAll(',', '').replace('|', '')],
  ['states with spaces and slashes', RAIN.replaceAll('yes', 'a lot/some')],
  ['rows out of order', RAIN.replace(WET, '(no) 0.2, 0.8; (yes) 9e-1, .1;')],
  ['a default row', RAIN.replace('(no)', 'default')],
  ['a whole table', RAIN.replace(WET, 'table 0.9, 0.2, 0.1, 0.8;')],
])('reads %s', (_, text) => {
  expect(tablesOf(text)).toEqual(tablesOf(RAIN));
});

test('rescales a rounded row', () => {
  expect([...parseBif(RAIN.replace('0.25, 0.75', '0.333, 0.666')).factors[0].values]).toEqual([
    expect.closeTo(1 / 3, 14),
    expect.closeTo(2 / 3, 14),
  ]);
});

test('rescales, with a warning, a table whose columns sum to 1', () => {
  const { factors, warnings } = parseBif(RAIN.replace(WET, '(yes) 0.1, 0.3;\n(no) 0.9, 0.7;'));
  expect([factors[1].values[0], warnings]).toEqual([0.25, [expect.stringMatching(/^line 12: .*"grass".*by column/)]]);
});

test.each([
  ['0.2, 0.8', '0.2, 0.3', 'line 13: the probabilities sum to 0.5'],
  ['0.2, 0.8', '1.2, -0.2', 'line 13: expected a probability or ";", found "-0.2"'],
  ['0.2, 0.8', '1', 'line 13: expected 2 probabilities, found 1'],
  ['0.9, 0.1;', '0.9, 0.1', 'line 13: expected a probability or ";", found "("'],
  ['(no) 0.2, 0.8;', '', 'line 14: the table of "grass" has no row (no)'],
  ['(no)', '(yes)', 'line 13: this row is given twice'],
  ['(no)', '(maybe)', 'line 13: variable "rain" has no state "maybe"'],
  ['| rain', '| snow', 'line 11: variable "snow" is not declared'],
  ['[ 2 ] { wet', '[ 3 ] { wet', 'line 6: variable "grass" declares 3 states and lists 2'],
  ['variable grass', 'variable rain', 'line 5: variable "rain" is declared twice'],
  [/probability \( grass[\s\S]*/, '', 'line 5: variable "grass" has no probability table'],
  [/\( rain \) \{\n {2}table/, '( rain | grass ) {\n default', 'is its own ancestor'],
  [/\}\n$/, '', 'found the end of the file'],
  [/[\s\S]*/, '', 'line 1: there is no variable'],
])('names the line and the cause when %s becomes %j', (from, to, message) => {
  expect(() => parseBif(RAIN.replace(from, to))).toThrow(message);
});
