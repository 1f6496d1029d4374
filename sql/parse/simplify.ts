import { tokens } from './tokens.js';

const NAME = '(?:"\\w+"|\\w+)';
const TYPE = `(?:double precision|(?:character|bit) varying|${NAME}(?: \\. ${NAME})?)(?: \\( 0(?: , 0)? \\))?(?: with(?:out)? time zone)?(?: \\[ \\])*`;

/** Valid SQL that node-sql-parser rejects or misreads, and a form with the same tables, filters and joins. */
const REWRITES: readonly [RegExp, string][] = [
  [/^explain (?:\( [^()]* \) |analy[sz]e |verbose )*/, ''],
  [/^(?:prepare \S+ (?:\(.*?\) )?as|declare .*? cursor (?:with(?:out)? hold )?for) /, ''],
  [/^create (?:\w+ )*?(?:table|materialized view) [^()]*? as (?=select|with)/, ''],
  [/^copy \( (.*) \) to .*/, '$1'],
  [new RegExp(` :: ${TYPE}`, 'g'), ''],
  [new RegExp(`\\bcast \\( ((?:[^()]|\\([^()]*\\))*?) as ${TYPE} \\)`, 'g'), '$1'],
  [/\binterval 0(?: (?:year|month|day|hour|minute|second)\b)?/g, '0'],
  [/\b(?:date|time|timestamp|timestamptz|uuid|numeric|text|jsonb?)(?: with(?:out)? time zone)? 0/g, '0'],
  [/ at time zone 0/g, ''],
  [new RegExp(` collate ${NAME}`, 'g'), ''],
  [/\bextract \( \w+ from /g, 'f ( '],
  [/0(?: , 0)+\b/g, '0'],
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

/** Any other operator is as good as `+` for our purpose. */
const PLAIN_SYMBOL = /^(?:[-()[\],.;:*=<>]|::|<=|>=|<>|!=)$/;
/** The parser reserves words that PostgreSQL allows as names, so every bare word but these is quoted for it. */
const KEYWORDS = new Set(
  `all and any array as asc between by case current_date current_time current_timestamp current_user delete desc distinct
  else end escape except false for from full group having ilike in inner insert intersect into is join lateral left like
  limit not null offset on or order outer over partition recursive returning right select set similar then to true union
  update using values when where window with`.split(/\s+/),
);
const ENDS_FROM = new Set([
  'select',
  'where',
  'group',
  'having',
  'window',
  'order',
  'limit',
  'returning',
  'set',
  'for',
]);

/** node-sql-parser mishandles quotes inside names, so a name travels as hex. */
function encodeName(name: string): string {
  return `"x_${Buffer.from(name).toString('hex')}"`;
}

export function decodeName(name: string): string {
  return /^x_(?:[0-9a-f]{2})+$/.test(name) ? Buffer.from(name.slice(2), 'hex').toString() : name;
}

/**
 * Rewrites a statement for the parser. Every constant becomes 0, so statements that differ only in their constants
 * come out equal.
 */
export function simplify(sql: string): string {
  const words: string[] = [];
  const afterJoin = [false];
  for (const { kind, start, end } of tokens(sql)) {
    let word = sql.slice(start, end);
    if (kind === 'constant') word = '0';
    else if (kind === 'name') word = encodeName(word.slice(1, -1).replaceAll('""', '"'));
    else if (kind === 'word') {
      word = word.replace(/[A-Z]+/g, (upper) => upper.toLowerCase());
      if (/\W|^x_/.test(word) || words.at(-1) === '.' || sql[end] === '.') word = encodeName(word);
    } else if (/^[<>=]+[+-]$/.test(word)) word = word.slice(0, -1);
    else if (kind === 'symbol' && !PLAIN_SYMBOL.test(word)) word = '+';

    // The parser reads a comma after ON as more of the condition.
    if (word === '(' || word === '[') afterJoin.push(false);
    else if (word === ')' || word === ']') afterJoin.length = Math.max(1, afterJoin.length - 1);
    else if (word === 'join' || ENDS_FROM.has(word)) afterJoin[afterJoin.length - 1] = word === 'join';
    if (word !== ';') words.push(word === ',' && afterJoin.at(-1) ? 'join' : word);
  }
  const rewritten = REWRITES.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    words.join(' '),
  );
  return rewritten.replace(/(?<= )[a-z_]\w*(?= [^(]|$)/g, (word) => (KEYWORDS.has(word) ? word : encodeName(word)));
}
