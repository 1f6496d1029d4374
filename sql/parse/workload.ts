import { LRUCache } from 'lru-cache';
import type { WorkloadEntry } from '../../planner/model/query.js';
import { shapeName } from '../../planner/model/workload.js';
import { expressionCandidates } from './expressions.js';
import { normalize } from './normalize.js';
import { type FindRelation, shapeOf } from './shape.js';
import { loadGrammar, parseStatement, plannedQuery } from './statement.js';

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
const MAX_KNOWN_CHARACTERS = 2 ** 25;
/** For each table, so that the statements on one cannot crowd out the rest. */
const MAX_CANDIDATES = 500;

interface Reading {
  readonly isPlanned: boolean;
  readonly shape?: WorkloadEntry['shape'];
  readonly hasExpressions?: boolean;
}

async function readStatement(sql: string, words: readonly string[], findRelation: FindRelation): Promise<Reading> {
  if (words.length === 0 || UTILITY.has(words[0])) return { isPlanned: false };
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
  /** The names that it looked up, and what each stood for. */
  readonly lookups: readonly { readonly name: Parameters<FindRelation>; readonly digest: string }[];
}

/** By a statement's text without its constants. It outlasts a workload, so that a check parses only what is new. */
const known = new LRUCache<string, KeptReading>({
  maxSize: MAX_KNOWN_CHARACTERS,
  sizeCalculation: (_, text) => text.length + 1,
});

/** Returns a function that reads a statement. One is parsed again only if a name in it has come to mean something else. */
function statementReader(findRelation: FindRelation): (sql: string) => Promise<Reading> {
  const digests = new Map<string, string>();
  function digestOf(name: Parameters<FindRelation>): string {
    const key = JSON.stringify(name);
    if (!digests.has(key)) digests.set(key, JSON.stringify(findRelation(...name) ?? null));
    return digests.get(key) as string;
  }
  return async (sql) => {
    if (sql.length > MAX_LENGTH) return { isPlanned: true };
    const words = normalize(sql);
    const text = words.join(' ');
    const kept = known.get(text);
    if (kept?.lookups.every(({ name, digest }) => digestOf(name) === digest)) return kept;
    const lookups: KeptReading['lookups'][number][] = [];
    const reading = await readStatement(sql, words, (...name) => {
      lookups.push({ name, digest: digestOf(name) });
      return findRelation(...name);
    });
    known.set(text, { ...reading, lookups });
    return reading;
  };
}

export async function parseWorkload(
  statements: Iterable<WeightedStatement>,
  findRelation: FindRelation,
): Promise<ParsedWorkload> {
  const read = statementReader(findRelation);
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
  };
}
