/* The same statement with other constants, as an application sends it. */

const TIMESTAMP = /'(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)'(?=::timestamp)/g;
/** Quoted text comes first, so that nothing inside it is taken for a bound. */
const BOUND = /'[^']*'|((?:(?<![<>])[<>]=?|\bBETWEEN)\s*)(-?\d+)(?![\d.])/gi;
const HOUR_MS = 3_600_000;

/** Moves each timestamp by `step` hours, and each whole number that bounds a range by `step`. */
export function withMovedBounds(sql: string, step: number): string {
  const later = (text: string) => new Date(Date.parse(`${text.replace(' ', 'T')}Z`) + step * HOUR_MS);
  return sql
    .replace(TIMESTAMP, (_, text) => `'${later(text).toISOString().slice(0, 19).replace('T', ' ')}'`)
    .replace(BOUND, (whole, operator, number) => (operator ? `${operator}${Number(number) + step}` : whole));
}

/** A pgbench script that plans the statement with all its timestamps moved at random, if it has any. */
export function scriptWithNewTimestamps(sql: string): string | undefined {
  const moved = sql.replaceAll("'::timestamp", "$& + :shift * interval '1 microsecond'");
  return moved === sql ? undefined : `\\set shift random(0, 1000000000)\nEXPLAIN ${moved};\n`;
}
