import { encodeName } from './names.js';
import { withFlatConditions } from './parentheses.js';
import { wordsOf } from './words.js';

const NAME = '(?:"\\w+"|\\w+)';
const TYPE = `(?:double precision|(?:character|bit) varying|${NAME}(?: \\. ${NAME})?)(?: \\( 0(?: , 0)? \\))?(?: with(?:out)? time zone)?(?: \\[ \\])*`;

/** Valid SQL that node-sql-parser rejects or misreads, and a form with the same tables, filters and joins. */
const REWRITES: readonly [RegExp, string][] = [
  [/^explain (?:\( [^()]* \) |analy[sz]e |verbose )*/, ''],
  [/^(?:prepare \S+ (?:\(.*?\) )?as|declare .*? cursor (?:with(?:out)? hold )?for) /, ''],
  [/^create (?:\w+ ){0,3}(?:table|materialized view) [^()]*? as (?=select|with)/, ''],
  [/^copy \( (.*) \) to .*/, '$1'],
  [new RegExp(` :: ${TYPE}`, 'g'), ''],
  [new RegExp(`\\bcast \\( ((?:[^()]|\\([^()]*\\))*?) as ${TYPE} \\)`, 'g'), '$1'],
  [/\binterval 0(?: (?:year|month|day|hour|minute|second)\b)?/g, '0'],
  [/\b(?:date|time|timestamp|timestamptz|uuid|numeric|text|jsonb?)(?: with(?:out)? time zone)? 0/g, '0'],
  [/ \[ (?:[^[\]:]* )?: (?:[^[\]:]* )?\]/g, ''],
  [/ at time zone 0/g, ''],
  [new RegExp(` collate ${NAME}`, 'g'), ''],
  [/\bextract \( \w+ from /g, 'f ( '],
  [/ operator \( \S+ \. (\S+) \)/g, ' $1'],
  [/^insert into (?=.* values \( )(?!.*\bselect\b).+/, 'insert into t values ( 0 )'],
  [/(?<=[(,[] )- 0/g, '0'],
  [/ , 0(?<=0 , 0)\b/g, ''],
  [/ , \( 0 \)(?<=\( 0 \) , \( 0 \))/g, ''],
  [/ is not distinct from /g, ' = '],
  [/ is distinct from /g, ' <> '],
  [/ between symmetric /g, ' between '],
  [/ is (?:not )?unknown\b/g, ' is null'],
  [/ as (?:not )?materialized \(/g, ' as ('],
  [/\) filter \( where /g, ') + f ( '],
  [/ fetch (?:first|next) (?:0 )?rows? (?:only|with ties)/g, ' limit 0'],
  [/ offset 0 rows?\b/g, ''],
  [/ for (?:no key update|update|key share|share)(?: of \S+(?: , \S+)*)?(?: nowait| skip locked)?/g, ''],
  [/ tablesample \w+ \( 0 \)(?: repeatable \( 0 \))?/g, ''],
  [/\b(from|join|update) only /g, '$1 '],
  [/ (?:cross|natural(?: inner| left| right| full)?(?: outer)?) join /g, ' join '],
  [/^delete from ([^()]*?) using (.*?)(?: returning .*)?$/, 'select 0 from $1 join $2'],
  [/\bselect from /g, 'select 0 from '],
  [/ on conflict .*?(?= returning |$)/, ''],
  [/ default values\b/, ' values ( 0 )'],
  [/\( distinct /g, '( '],
  [/\) within group \( order by /g, ') + f ( '],
  [/\) over (?:\([^()]*\)|\w+)/g, ')'],
  [/ nulls (?:first|last)\b/g, ''],
  [/ \. /g, '.'],
];

/** The parser reserves words that PostgreSQL allows as names, so every bare word but these is quoted for it. */
const KEYWORDS = new Set(
  `all and any array as asc between by case current_date current_time current_timestamp current_user delete desc distinct
  else end escape except false for from full group having ilike in inner insert intersect into is join lateral left like
  limit not null offset on or order outer over partition recursive returning right select set similar then to true union
  update using values when where window with`.split(/\s+/),
);
/**
 * Rewrites a statement for the parser. Every constant becomes 0, so statements that differ only in their constants
 * come out equal.
 */
export function simplify(sql: string): string {
  return simplifyWords(wordsOf(sql));
}

export function simplifyWords(words: readonly string[]): string {
  const encoded = words.map((word) => (word.startsWith('"') ? encodeName(word.slice(1)) : word));
  const rewritten = REWRITES.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    withFlatConditions(encoded).join(' '),
  );
  return rewritten.replace(/(?<= )[a-z_]\w*(?= [^(]|$)/g, (word) => (KEYWORDS.has(word) ? word : encodeName(word)));
}
