import { createHash } from 'node:crypto';
import type { WorkloadEntry } from '../../planner/model/query.js';
import { shapeName } from '../../planner/model/workload.js';
import { expressionCandidates } from './expressions.js';
import { normalize } from './normalize.js';
import type { FindRelation } from './shape.js';

export interface WeightedStatement {
  readonly sql: string;
  readonly weight: number;
  /** The shapes that the planner found in it. They stand in where the text does not lead to the same tables. */
  readonly sent?: readonly WorkloadEntry['shape'][];
}

export interface ParsedWorkload {
  /** One entry for each distinct shape. */
  readonly entries: WorkloadEntry[];
  /** Text that may be an expression on a column of the table. */
  readonly expressions: { readonly table: number; readonly sql: string }[];
  readonly statements: number;
  /** Statements that do not parse. */
  readonly skipped: number;
  /** For the next call, which then parses only what is new. */
  readonly readings: Readings;
}

/** The first words of commands that the planner has no part in. Those are neither parsed nor counted. */
const UTILITY = new Set(
  `abort alter analyse analyze begin call checkpoint close cluster comment commit deallocate discard do drop end execute
  fetch grant import listen load lock move notify reassign refresh reindex release reset revoke rollback savepoint
  security set show start truncate unlisten vacuum`.split(/\s+/),
);
/** These count only where they hold a query, as CREATE TABLE AS does. */
const MOSTLY_UTILITY = new Set(['copy', 'create', 'prepare']);

const MAX_LENGTH = 2 ** 22;
/** Raise it when a statement's reading changes, so that those which are stored are not used. */
const READING_FORMAT = 2;
/** For each table, so that the statements on one cannot crowd out the rest. */
const MAX_CANDIDATES = 500;

interface Reading {
  readonly isPlanned: boolean;
  readonly shape?: WorkloadEntry['shape'];
  readonly hasExpressions?: boolean;
}

async function readStatement(sql: string, words: readonly string[], findRelation: FindRelation): Promise<Reading> {
  if (words.length === 0 || UTILITY.has(words[0])) return { isPlanned: false };
  // The parsers take long to load.
  const [{ loadGrammar, parseStatement, plannedQuery }, { shapeOf }] = await Promise.all([
    import('./statement.js'),
    import('./shape.js'),
  ]);
  await loadGrammar();
  const statement = parseStatement(words);
  if (!statement) return { isPlanned: !MOSTLY_UTILITY.has(words[0]) };
  const query = plannedQuery(statement);
  if (!query) return { isPlanned: false };
  // A later statement may have a constant where this one has a parameter.
  const hasExpressions = expressionCandidates(sql.replace(/\$(?=\d)/g, '')).length > 0;
  return { isPlanned: true, shape: shapeOf(query, findRelation), hasExpressions };
}

interface KeptReading extends Reading {
  /** The names that it looked up, and a digest of what each stood for. */
  readonly lookups: readonly (readonly [schema: string | null, name: string, digest: string])[];
}

/** By a digest of a statement's text without its constants. They are plain JSON. */
export type Readings = ReadonlyMap<string, KeptReading>;

/** A quote, a number or a comment. Most of the texts in pg_stat_statements have none, and need not be gone through. */
const MAY_HAVE_CONSTANTS = /'|\$\D|(?<![\w$])\d|--|\/\*/;

const digestOf = (text: string) => createHash('sha256').update(text).digest().toString('base64url', 0, 12);

/** Returns a function that reads a statement. One is parsed again only if a name in it has come to mean something else. */
function statementReader(findRelation: FindRelation, known: Readings, used: Map<string, KeptReading>) {
  const meanings = new Map<string, string>();
  function meaningOf(schema: string | null, name: string): string {
    const key = JSON.stringify([schema, name]);
    if (!meanings.has(key))
      meanings.set(key, digestOf(JSON.stringify(findRelation(schema ?? undefined, name) ?? null)));
    return meanings.get(key) as string;
  }
  async function parsed(sql: string): Promise<KeptReading> {
    const lookups: KeptReading['lookups'][number][] = [];
    const lookUp: FindRelation = (schema, name) => {
      lookups.push([schema ?? null, name, meaningOf(schema ?? null, name)]);
      return findRelation(schema, name);
    };
    return { ...(await readStatement(sql, normalize(sql), lookUp)), lookups };
  }
  return async (sql: string): Promise<Reading> => {
    if (sql.length > MAX_LENGTH) return { isPlanned: true };
    const key = digestOf(`${READING_FORMAT} ${MAY_HAVE_CONSTANTS.test(sql) ? normalize(sql).join(' ') : sql}`);
    const kept = used.get(key) ?? known.get(key);
    const holds = kept?.lookups.every(([schema, name, digest]) => meaningOf(schema, name) === digest);
    const reading = kept && holds ? kept : await parsed(sql);
    used.set(key, reading);
    return reading;
  };
}

export async function parseWorkload(
  statements: Iterable<WeightedStatement>,
  findRelation: FindRelation,
  known: Readings = new Map(),
): Promise<ParsedWorkload> {
  const readings = new Map<string, KeptReading>();
  const read = statementReader(findRelation, known, readings);
  const entries = new Map<string, WorkloadEntry>();
  const expressions = new Map<number, Set<string>>();
  let [total, skipped] = [0, 0];
  for (const { sql, weight, sent = [] } of statements) {
    const { isPlanned, shape: parsed, hasExpressions } = await read(sql);
    if (sent.length === 0 && !isPlanned) continue;
    const tables = new Set(parsed?.scans.map(({ table }) => table));
    const found = parsed && sent.every(({ scans }) => scans.every(({ table }) => tables.has(table))) ? [parsed] : sent;
    total++;
    if (found.length === 0) skipped++;

    const candidates = hasExpressions && found[0] === parsed ? expressionCandidates(sql) : [];
    for (const shape of found.filter(({ scans }) => scans.length > 0)) {
      for (const { table } of shape.scans) {
        const kept = expressions.get(table) ?? new Set();
        for (const candidate of candidates) if (kept.size < MAX_CANDIDATES) kept.add(candidate);
        expressions.set(table, kept);
      }
      const name = shapeName(shape);
      entries.set(name, { shape, weight: weight + (entries.get(name)?.weight ?? 0) });
    }
  }
  return {
    entries: [...entries.values()],
    expressions: [...expressions].flatMap(([table, kept]) => [...kept].map((sql) => ({ table, sql }))),
    statements: total,
    skipped,
    readings,
  };
}
