/* A generic plan's conditions have parameters, which are made to look like literals so that they can be read as such. */

import { tokens } from '../../../sql/parse/tokens.js';
import type { PlanNode } from './explain.js';

/** No condition holds a NUL, so that marks the parameters while their casts and arrays are taken off. */
const MARKED = String.raw`\0[\d,]+\0`;
const CAST = new RegExp(
  String.raw`\((${MARKED})\)::[\w."]+(?: varying| precision| with(?:out)? time zone)?(?:\[\])?`,
  'g',
);
const ARRAY = new RegExp(String.raw`ARRAY\[(${MARKED}(?:, ${MARKED})*)\]`, 'g');
const TYPE = 'pg_bayes_parameters';

/** Up to PostgreSQL 16, the results of a plan's own sub-plans are written as parameters too, with these numbers. */
export function ownParameters({ Plans = [], 'Subplan Name': name = '' }: PlanNode): Set<number> {
  const own = [...`${name}`.matchAll(/\$(\d+)/g)].map(([, number]) => Number(number));
  return new Set([...own, ...Plans.flatMap((child) => [...ownParameters(child)])]);
}

export function withParametersAsLiterals(condition: string, own: ReadonlySet<number>): string {
  let text = [...tokens(condition)].reduceRight((marked, { start, end }) => {
    const number = /^\$(\d+)$/.exec(condition.slice(start, end))?.[1];
    return number && !own.has(Number(number)) ? `${marked.slice(0, start)}\0${number}\0${marked.slice(end)}` : marked;
  }, condition);
  for (let before = ''; text !== before; ) {
    before = text;
    text = text.replace(CAST, '$1').replace(ARRAY, (_, items) => items.replaceAll('\0, \0', ','));
  }
  return text.replace(new RegExp(MARKED, 'g'), (marked) => `'${marked.slice(1, -1)}'::${TYPE}`);
}

/** Takes the `values` of a term. Returns nothing if they are real literals. */
export function parametersIn(values: string): number[] | undefined {
  return new RegExp(String.raw`^(?:ARRAY\[)?'([\d,]+)'::${TYPE}\]?$`).exec(values)?.[1].split(',').map(Number);
}
