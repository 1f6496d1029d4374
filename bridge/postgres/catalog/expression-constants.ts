/*
 * An expression is stored as text, and a statement's values must not be. So a constant may stand in it only where it
 * says how to compute, as the 'month' in date_trunc('month', c) does, and not what to look for.
 */

/** A constant, and where it stands. */
interface Constant {
  readonly text: string;
  /** The function or type whose parentheses it is in, in lower case. */
  readonly callee: string;
  /** The operator or word before it, in lower case. */
  readonly after: string;
  /** The whole of the innermost parentheses, with the callee. */
  readonly term: () => string;
}

const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|\d[\w.]*|[\p{L}_][\p{L}\p{N}_$]*|[-+*/<>=~!@#%^&|`?]+|\S/gu;

const UNIT =
  /^(?:microsecond|millisecond|second|minute|hour|day|week|month|quarter|year|decade|century|millennium|epoch|(?:iso)?dow|doy|isoyear|julian|timezone(?:_hour|_minute)?)s?$/i;
/** 0, 1, -1, the empty string, or a delimiter. */
const NEUTRAL = /^(?:-?[01](?:\.0*)?|[\p{P}\p{S}\s]{0,2})$/u;
const POSITION = /^-?\d{1,3}$/;
const WIDTH = /^(?:\d{1,2}|[125]0*|1024|3600|86400)(?:\.0*)?$/;
const TAKES_POSITIONS =
  /^(?:left|right|substr|substring|split_part|round|trunc|array_length|numeric|varying|varchar|character|char|timestamp|time)$/;
const FIELD = /^(?!.*\d{4})[\p{L}\p{N}_$@ .:,{}"-]{1,63}$/u;

function isTimeZone(timeZone: string): boolean {
  try {
    return !!new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    return false;
  }
}

const isField = ({ callee, after }: Constant) => /^(?:->|#>)>?$/.test(after) || /^jsonb?_extract_path/.test(callee);

/** The constants that say how to compute. */
const STRUCTURAL: readonly ((constant: Constant) => boolean)[] = [
  ({ text }) => NEUTRAL.test(text),
  ({ text, callee }) => /^(?:date_trunc|date_part|extract)$/.test(callee) && UNIT.test(text),
  ({ text, callee, after }) => (after === 'zone' || /^(?:timezone|date_trunc)$/.test(callee)) && isTimeZone(text),
  ({ text, callee }) => callee === 'date_bin' && /^(?:\d\d:\d\d:00|\d{1,2} \w+|\d{4}-01-01[ 0:+]*)$/.test(text),
  ({ text, callee, after }) => TAKES_POSITIONS.test(callee) && /^(?:[(,]|from|for)$/.test(after) && POSITION.test(text),
  ({ text, callee, after }) => (/^[%/]$/.test(after) || /^(?:mod|div)$/.test(callee)) && WIDTH.test(text),
  ({ text, after }) => after === '*' && /^10+(?:\.0*)?$/.test(text),
  ({ text, after }) => after === '&' && Number.isInteger(Math.log2(Number(text))),
  ({ text, callee, after }) => callee === 'to_tsvector' && after === '(' && /^(?:pg_catalog\.)?[a-z]{4,12}$/.test(text),
  ({ text, callee }) => callee === 'setweight' && /^[A-D]$/i.test(text),
  (constant) => isField(constant) && FIELD.test(constant.text),
];

function constantsOf(sql: string): Constant[] {
  const constants: Constant[] = [];
  const open = [{ callee: '', start: 0, end: sql.length }];
  let [after, afterAt] = ['', 0];
  for (const { 0: token, index } of sql.matchAll(TOKEN)) {
    const inside = open[open.length - 1];
    // The unit of EXTRACT is written without quotes, whatever it is.
    if (/^['\d]/.test(token) || (inside.callee === 'extract' && after === '(')) {
      const text = token.startsWith("'") ? token.slice(1, -1) : token;
      constants.push({ text, callee: inside.callee, after, term: () => sql.slice(inside.start, inside.end) });
    } else if (token === '(') {
      const isCall = /^\w/.test(after) && afterAt + after.length + 2 >= index && !/^(?:both|from|for|in)$/.test(after);
      open.push({ callee: isCall ? after : '', start: isCall ? afterAt : index, end: sql.length });
    } else if (token === ')' && open.length > 1) {
      inside.end = index + 1;
      open.pop();
    }
    [after, afterAt] = [token.toLowerCase().replaceAll('"', ''), index];
  }
  return constants;
}

/** Whether the text is free of a statement's values, as far as the text alone can show: see `jsonFieldsOf`. */
export function mayStore(sql: string): boolean {
  return constantsOf(sql).every((constant) => STRUCTURAL.some((isStructural) => isStructural(constant)));
}

/**
 * The parts of canonical text that read a JSON field. Only the table can show whether a key is the name of a field, or
 * a value that some statement looked up.
 */
export function jsonFieldsOf(sql: string): string[] {
  return [...new Set(constantsOf(sql).flatMap((constant) => (isField(constant) ? constant.term() : [])))];
}
