import type { Cell } from './wants.js';

export type Random = () => number;

const SYLLABLES = 'ka lo mi an ter sun be ri vo del man is or ne tu gar el pha win ost ju ber ti ro'.split(' ');

/** From 0 to below `count`, with density falling as (rank + shift)^-0.8. A larger shift flattens the head. */
export function heavyTailed(count: number, random: Random, shift = 1): number {
  const [low, high] = [shift ** 0.2, (count + shift) ** 0.2];
  const root = low + random() * (high - low);
  return Math.min(count - 1, Math.floor(root * root * root * root * root - shift + 1e-9));
}

/** A different word for each number. */
export function word(number: number): string {
  let text = '';
  for (let rest = number + SYLLABLES.length; rest > 0; rest = Math.floor(rest / SYLLABLES.length))
    text += SYLLABLES[rest % SYLLABLES.length];
  return text;
}

const capitalized = (text: string) => text[0].toUpperCase() + text.slice(1);
const whole = (below: number, random: Random) => Math.floor(below * random());
const WORDS = Array.from({ length: 200_000 }, (_, i) => capitalized(word(i)));

export const someWord = (random: Random, among = WORDS.length) => WORDS[heavyTailed(among, random)];

function someYear(random: Random): number {
  return Math.max(1880, 2016 - Math.floor(-18 * Math.log(1 - random())));
}

/** An ordinary value for a column that refers to no table. `kind` is the row's type, which its text depends on. */
export function filler(table: string, column: string, kind: number, random: Random): Cell {
  const sometimes = (chance: number, make: () => Cell) => (random() < chance ? make() : null);
  switch (column) {
    case 'name':
      return `${someWord(random)}${table.endsWith('y_name') ? ' ' : ', '}${someWord(random, 5000)}`;
    case 'title':
      return `${someWord(random)} ${someWord(random)}`;
    case 'info':
      if (table === 'movie_info_idx') return (1 + 4.5 * (Math.sqrt(random()) + random())).toFixed(1);
      return `${WORDS[kind % 200]}:${someWord(random, 10 ** (1 + (kind % 5)))}`;
    case 'note':
      return sometimes(kind % 3 === 0 ? 0.15 : 0.55, () => `(${WORDS[37 * (kind % 200) + heavyTailed(3000, random)]})`);
    case 'country_code':
      return sometimes(0.9, () => `[${word(heavyTailed(200, random)).slice(0, 3)}]`);
    case 'gender':
      return sometimes(0.65, () => (random() < 0.64 ? 'm' : 'f'));
    case 'production_year':
      return sometimes(0.97, () => someYear(random));
    case 'season_nr':
      return 1 + heavyTailed(60, random, 0.1);
    case 'episode_nr':
      return 1 + heavyTailed(2000, random);
    case 'nr_order':
      return sometimes(0.4, () => 1 + heavyTailed(300, random, 3));
    case 'series_years':
      return sometimes(0.04, () => `${someYear(random)}-${random() < 0.5 ? '????' : 2000 + whole(14, random)}`);
    case 'imdb_index':
      return sometimes(0.08, () => ['I', 'II', 'III', 'IV', 'V'][heavyTailed(5, random)]);
    case 'imdb_id':
      return null;
    case 'md5sum':
      return [0, 1, 2, 3].reduce((text) => text + (2 ** 28 + whole(2 ** 30 - 2 ** 28, random)).toString(16), '');
    default:
      if (!column.includes('code')) return word(whole(2 ** 30, random)).slice(0, 14);
      return sometimes(0.9, () => `${String.fromCharCode(65 + whole(26, random))}${1 + heavyTailed(6000, random, 20)}`);
  }
}
