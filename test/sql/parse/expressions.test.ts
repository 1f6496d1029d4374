import { expect, test } from 'vitest';
import { expressionCandidates } from '../../../sql/parse/expressions.js';

test.each([
  [`SELECT upper(a) FROM t WHERE lower(t.b) = 'x' AND c = 1`, ['lower ( b )']],
  [
    `SELECT 1 FROM t WHERE (a->>'k' IN ('x') OR coalesce(b, 0) > 1) ORDER BY abs(c)`,
    [`a ->> 'k'`, 'coalesce ( b , 0 )'],
  ],
  [`SELECT 1 FROM t GROUP BY a::date, date_trunc('day', b)`, ['a :: date', `date_trunc ( 'day' , b )`]],
  ['SELECT 1 FROM t JOIN u ON (t.a = u.b) AND t.c = lower(u.d) WHERE ((e IS NULL) OR f IS NULL)', ['lower ( d )']],
  ['SELECT 1 FROM t WHERE (a * b) > 1', ['a * b', '( a * b )']],
])('%s', (sql, expected) => {
  expect(expressionCandidates(sql)).toEqual(expected);
});

test('a sign after a comparison belongs to the constant, but may end an operator of another kind', () => {
  expect(expressionCandidates('SELECT 1 FROM t WHERE a>=-1 AND b<>+2 AND abs(c)=-+3')).toEqual(['abs ( c )']);
  expect(expressionCandidates(`SELECT 1 FROM t WHERE d#-'{k}' = '{}'`)).toEqual([`d #- '{k}'`]);
});

test('an expression with a hidden constant is no candidate', () => {
  expect(expressionCandidates('SELECT 1 FROM t WHERE a->>$1 = $2')).toEqual([]);
});
