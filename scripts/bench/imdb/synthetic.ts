import { setImmediate } from 'node:timers/promises';
import { seededRandom } from '../../../planner/inference/network/random.js';
import type { TableFile } from './files.js';
import { filler, heavyTailed, type Random, word } from './filler.js';
import { REAL_ROWS, REFERENCES } from './published.js';
import { type Cell, type Row, wantsOf } from './wants.js';
import { LOOKUP_ROWS, plantWitnesses, type Witnesses } from './witnesses.js';

/*
 * Titles, people, companies and keywords each have a rank in popularity and a topic. Every table that refers to one
 * draws from the same heavy tail, so fan-outs correlate. A row mostly refers to others of its topic, and some rows
 * repeat the values of a witness of that topic, so filters on different tables correlate too.
 */

const TOPICS = 37;
const SAME_TOPIC = 0.6;
/** The share of references that come from a much steeper tail. */
const STARS = 0.03;
/** A prime above every table's size, so multiplying by it permutes the ids. */
const SCATTER = 100_000_007;
const FEWEST_ROWS = 400;
const EPISODE_COLUMNS = /^(episode_of_id|season_nr|episode_nr)$/;
const KIND_COLUMNS = ['info_type_id', 'role_id', 'company_type_id', 'kind_id', 'link_type_id', 'subject_id'];

/** The share of rows that repeat a witness's value in a column, where it is not the usual one. */
const ECHO: Readonly<Record<string, number>> = {
  name: 0.02,
  title: 0.01,
  keyword: 0,
  company_id: 0.03,
  keyword_id: 0.06,
  person_role_id: 0.002,
};
const USUAL_ECHO = 0.3;

function field(cell: Cell): string {
  if (typeof cell !== 'string') return cell === null ? '' : `${cell}`;
  return cell === '' || /[",\\\n]/.test(cell) ? `"${cell.replace(/["\\]/g, '\\$&')}"` : cell;
}

type RowCounts = Readonly<Record<string, number>>;

function syntheticRows(scale: number): RowCounts {
  return Object.fromEntries(
    Object.entries(REAL_ROWS).map(([table, rows]) => [
      table,
      rows <= LOOKUP_ROWS ? rows : Math.max(FEWEST_ROWS, Math.round(rows * scale)),
    ]),
  );
}

/** Each table's columns, from the plain CREATE TABLE statements of JOB's schema. */
function columnsOf(schema: string): Map<string, string[]> {
  const tables = [...schema.matchAll(/CREATE TABLE (\w+) *\((.*?)\)\s*(?:;|$)/gis)];
  return new Map(
    tables.map(([, table, body]) => [table, body.split(',').map((column) => column.trim().split(/\s/)[0])]),
  );
}

/** The id of a table's row by its rank in popularity. */
function idAt(rows: RowCounts, table: string, rank: number): number {
  const count = rows[table];
  return 1 + (count <= LOOKUP_ROWS ? Math.min(rank, count - 1) : (rank * (SCATTER % count)) % count);
}

function drawRank(rows: RowCounts, table: string, topic: number, random: Random): number {
  const count = rows[table];
  if (count <= LOOKUP_ROWS) return random() < 0.25 ? topic % Math.min(count, 20) : heavyTailed(count, random, 0.2);
  // Companies and keywords are used without limit; a title's cast, or a career, is not.
  const isShared = table === 'keyword' || table === 'company_name';
  const rank = heavyTailed(count, random, isShared ? 2 : count / (random() < STARS ? 20_000 : 60));
  return topic >= 0 && random() < SAME_TOPIC ? Math.min(count - 1, rank - (rank % TOPICS) + topic) : rank;
}

/** What all the tables are made from. */
interface Recipe extends Witnesses {
  readonly rows: RowCounts;
  readonly queries: number;
}

/** What is settled about a row before its cells are drawn. */
interface RowPlan {
  readonly table: string;
  readonly id: number;
  /** The column that refers to its title or person, if it has one. */
  readonly owner: string | undefined;
  /** The rank in popularity of that title or person, or else its own. */
  readonly rank: number;
  /** A witness's cells that it must have, and another's that it repeats where `lot` is low enough. */
  readonly given: Row;
  readonly echo: Row | undefined;
  readonly lot: number;
}

function drawCell(rows: RowCounts, plan: RowPlan, column: string, kind: number, random: Random): Cell {
  const { table, id, owner, rank, given, echo, lot } = plan;
  const referred = REFERENCES[column];
  if (given[column] !== undefined) return given[column];
  if (column === owner) return idAt(rows, referred, rank);
  const isKey = column === 'person_id' || column === 'linked_movie_id';
  if (!isKey && echo?.[column] !== undefined && lot < (ECHO[column] ?? USUAL_ECHO)) return echo[column];
  if (EPISODE_COLUMNS.test(column) && kind !== rows.kind_type) return null;
  // The less known a title, the more likely it is an episode, which is the last kind.
  if (column === 'kind_id' && !owner && random() < 0.8 * Math.sqrt(rank / rows[table])) return rows.kind_type;
  if (column === 'person_role_id' && kind > 3) return null;
  if (referred) return idAt(rows, referred, drawRank(rows, referred, rank % TOPICS, random));
  return column === 'keyword' ? word(id) : filler(table, column, kind, random);
}

async function* lines(
  recipe: Recipe,
  table: string,
  columns: readonly string[],
  random: Random,
): AsyncGenerator<Buffer> {
  const { rows, fixed, made, queries } = recipe;
  const count = rows[table];
  const witnesses = made.get(table) ?? [];
  const byTopic = Array.from({ length: TOPICS }, (_, topic) =>
    witnesses.filter(({ query }) => Math.floor((query * TOPICS) / queries) === topic),
  );
  const owner = columns.find((column) => column === 'movie_id') ?? columns.find((column) => column === 'person_id');
  const kindColumn = KIND_COLUMNS.find((column) => columns.includes(column));
  const ranks = new Int32Array(owner ? 0 : count + 1);
  for (let rank = 0; rank < ranks.length - 1; rank++) ranks[idAt(rows, table, rank)] = rank;

  let [text, rank] = ['', 0];
  for (let id = 1; id <= count; id++) {
    // As in the real files, the rows of one title or person often lie together.
    if (!owner) rank = ranks[id];
    else if (id === 1 || random() < 0.5) rank = drawRank(rows, REFERENCES[owner], -1, random);
    const topic = rank % TOPICS;
    const given: Row = (owner ? witnesses[count - id]?.row : fixed.get(table)?.get(id)) ?? {};
    const models = random() < SAME_TOPIC ? byTopic[topic] : witnesses;
    const echo = count > LOOKUP_ROWS ? models[Math.floor(models.length * random())]?.row : undefined;
    const plan = { table, id, owner, rank, given, echo, lot: random() };
    const kind = kindColumn ? Number(drawCell(rows, plan, kindColumn, 0, random)) : topic;
    text += id;
    for (let i = 1; i < columns.length; i++)
      text += `,${columns[i] === kindColumn ? kind : field(drawCell(rows, plan, columns[i], kind, random))}`;
    text += '\n';
    if (id % 4096 === 0 || id === count) {
      yield Buffer.from(text);
      text = '';
      await setImmediate();
    }
  }
}

/** Files in the format of the real ones. The same arguments give the same bytes. */
export function syntheticFiles(schema: string, queries: readonly string[], scale: number, seed: number): TableFile[] {
  const rows = syntheticRows(scale);
  const wants = queries.flatMap((sql) => wantsOf(sql) ?? []);
  const witnesses = plantWitnesses(wants, rows, (table, rank) => idAt(rows, table, rank), seededRandom(seed));
  const recipe = { ...witnesses, rows, queries: wants.length };
  return [...columnsOf(schema)]
    .filter(([table]) => table in rows)
    .map(([table, columns], i) => ({
      table,
      name: `synthetic ${table}.csv`,
      open: () => lines(recipe, table, columns, seededRandom(Math.imul(seed, 7919) + 104_729 * (i + 1))),
    }));
}
