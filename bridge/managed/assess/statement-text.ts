/* Turns the text of pg_stat_statements into a SELECT that a read-only role can plan, and writes values into it. */

import { type Token, tokens } from '../../../sql/parse/tokens.js';

interface Word {
  readonly text: string;
  readonly kind: Token['kind'];
  /** In lower case, if it is a bare word outside all parentheses. */
  readonly keyword: string;
}

/** pg_stat_statements writes `interval '1 day'` as `interval $1`, which is no longer SQL. */
const TYPED_LITERAL =
  /\b(interval|date|time(?:stamp)?(?:tz)?|uuid|jsonb?|numeric|text|boolean)((?: with(?:out)? time zone)?) (\$\d+)(?: (?:year|month|day|hour|minute|second)\b)?/gi;
/** The server would take the result of such a CASE for text. */
const SUMMED_CASE = /\b((?:sum|avg) \( case (?:(?! then ).)* then \$\d+)(?= else| end| when)/gi;
const LOCKING = /^for (update|share|no|key)$/;
/** SQL calls these without naming them, as IN does `=`. */
const IMPLIED_OPERATORS = ['=', '<>', '<', '<=', '>', '>=', '~', '!~', '~~', '!~~', '~~*', '!~~*'];

const parameterIn = (text: string) => Number(/^\$(\d+)$/.exec(text)?.[1] ?? 0);

function wordsOf(sql: string): Word[] {
  let depth = 0;
  return [...tokens(sql)].map(({ kind, start, end }) => {
    const text = sql.slice(start, end);
    depth += text === '(' ? 1 : text === ')' ? -1 : 0;
    return { text, kind, keyword: depth === 0 && kind === 'word' ? text.toLowerCase() : '' };
  });
}

/** An UPDATE or a DELETE, from after its verb, as the SELECT of the rows that it changes. */
function rowsChanged(words: readonly Word[]): string[] {
  const placeOf = (...keywords: string[]) => {
    const place = words.findIndex(
      ({ keyword }, i) => i > 0 && keywords.includes(keyword) && words[i - 1].keyword !== 'distinct',
    );
    return place < 0 ? words.length : place;
  };
  const part = (from: number, to: number) => words.slice(from, to).map(({ text }) => text);
  const [where, end] = [placeOf('where', 'returning'), placeOf('returning')];
  const others = Math.min(where, placeOf('from', 'using'));
  const target = part(Number(words[0]?.keyword === 'from'), Math.min(others, placeOf('set')));
  return ['SELECT FROM', ...target, ...(others < where ? [',', ...part(others + 1, where)] : []), ...part(where, end)];
}

/** The query inside a statement, without what only a role that may write could plan. Comments are dropped. */
export function plannableSelect(sql: string): string {
  const all = wordsOf(sql).filter(({ text }) => text !== ';');
  const words = all.slice(
    Math.max(
      0,
      all.findIndex(({ keyword }) => /^(with|select|update|delete)$/.test(keyword)),
    ),
  );
  const isWrapped = /^(prepare|explain|declare|create|insert)$/.test(all[0]?.keyword);
  const query = isWrapped ? words : all;
  const verb = query.findIndex(({ keyword }) => /^(select|update|delete)$/.test(keyword));
  const insert = query.findIndex(({ keyword }, i) => keyword === 'insert' && i < verb);
  const pairAt = (i: number) => `${query[i].keyword} ${query[i + 1]?.keyword}`;
  const end = query.findIndex(
    ({ keyword }, i) => keyword === 'returning' || LOCKING.test(pairAt(i)) || pairAt(i) === 'on conflict',
  );
  const head = query.slice(0, insert < 0 ? Math.max(0, verb) : insert).map(({ text }) => text);
  const rest = query.slice(Math.max(0, verb), end < 0 ? undefined : end);
  const body = verb < 0 || query[verb].keyword === 'select' ? rest.map(({ text }) => text) : rowsChanged(rest.slice(1));
  return [...head, ...body]
    .join(' ')
    .replace(TYPED_LITERAL, '($3 :: $1$2)')
    .replace(SUMMED_CASE, '$1 :: integer')
    .replace(/\bextract \( \$\d+ from\b/gi, 'extract ( hour from');
}

/** The statement with some of its tokens written anew. Everything between tokens goes through `between`. */
function rewritten(
  sql: string,
  rewrite: (text: string, kind: Token['kind']) => string,
  between = (gap: string) => gap,
): string {
  let [result, from] = ['', 0];
  for (const { kind, start, end } of tokens(sql)) {
    result += between(sql.slice(from, start)) + rewrite(sql.slice(start, end), kind);
    from = end;
  }
  return result;
}

export const parametersOf = (sql: string) => wordsOf(sql).flatMap(({ text }) => parameterIn(text) || []);

/** `literals` is by parameter. */
export const withLiterals = (sql: string, literals: ReadonlyMap<number, string>) =>
  rewritten(sql, (text) => literals.get(parameterIn(text)) ?? text);

/** Without its comments, and with `?` for each constant that is not a parameter. */
export function withoutConstants(sql: string): string {
  const masked = (text: string, kind: Token['kind']) => (kind === 'constant' && !parameterIn(text) ? '?' : text);
  return rewritten(sql, masked, (gap) => (gap.trim() ? ' ' : gap));
}

/** Every name and operator that the statement could mean, as the catalog spells them. */
export function namesIn(sql: string): string[] {
  const spelled = wordsOf(sql).flatMap(({ text, kind }) => {
    if (kind === 'name') return text.slice(1, -1).replaceAll('""', '"');
    // Whether letters beyond ASCII are folded depends on the server's encoding.
    return kind === 'constant' ? [] : [text.toLowerCase(), text.replace(/[A-Z]/g, (upper) => upper.toLowerCase())];
  });
  return [...spelled, ...IMPLIED_OPERATORS];
}
