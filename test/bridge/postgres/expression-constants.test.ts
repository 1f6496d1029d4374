import { expect, test } from 'vitest';
import { jsonFieldsOf, mayStore } from '../../../bridge/postgres/catalog/expression-constants.js';

test.each([
  'lower("Name 2")',
  `date_trunc('month'::text, at, 'Asia/Tokyo'::text)`,
  'EXTRACT(dow FROM at)',
  `((at AT TIME ZONE 'UTC'::text))::date`,
  `date_bin('00:15:00'::interval, at, '2000-01-01 00:00:00'::timestamp without time zone)`,
  `((data -> 'address'::text) ->> 'line2'::text)`,
  `(data #>> '{a,b}'::text[])`,
  'COALESCE(score, 0)',
  `NULLIF(TRIM(BOTH ' '::text FROM c), ''::text)`,
  'SUBSTRING(c FROM 2 FOR 3)',
  '"left"(c, 3)',
  '(price)::numeric(10,2)',
  `(id % '16'::bigint)`,
  '(cents / 1000)',
  '(flags & 64)',
])('%s may be stored', (sql) => expect(mayStore(sql)).toBe(true));

test.each([
  `(card @> '{"mail": "a"}'::jsonb)`,
  `(card ? 'a'::text)`,
  `(card ->> '4111111111111111'::text)`,
  `date_trunc('secret'::text, at)`,
  'EXTRACT(secret FROM at)',
  `(at AT TIME ZONE 'secret'::text)`,
  `(at - '2024-03-04 00:00:00'::timestamp without time zone)`,
  `COALESCE(c, 'it''s'::text)`,
  `SUBSTRING(c FROM 'secret'::text)`,
  `"left"((c || '42'::text), 3)`,
  'abs((age - 37))',
  'round((price * 1.19), 2)',
  '(id % 4711)',
  '(flags & 77)',
])('%s may not', (sql) => expect(mayStore(sql)).toBe(false));

test('each JSON key is found with what it is read from', () => {
  expect(jsonFieldsOf(`lower(((data -> 'a'::text) ->> 'b'::text))`)).toEqual([
    `(data -> 'a'::text)`,
    `((data -> 'a'::text) ->> 'b'::text)`,
  ]);
  const call = `jsonb_extract_path_text(data, VARIADIC '{a}'::text[])`;
  expect(jsonFieldsOf(`COALESCE(${call}, ''::text)`)).toEqual([call]);
});
