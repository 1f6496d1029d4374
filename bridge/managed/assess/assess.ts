/* Would pg_bayes help this database? docs/assess.md describes the steps. */

import pg from 'pg';
import { createEstimator } from '../../../planner/estimate/estimator.js';
import { misjudgment } from '../../../planner/explain/fill/most-misjudged.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import type { Client } from '../../postgres/connect/connection.js';
import { codeOf, Problem } from '../../postgres/connect/errors.js';
import type { PlainDatabase } from '../local-model.js';
import { type Candidate, chooseCandidates, hiddenStatements, type Recorded, readRecorded } from './candidates.js';
import type { Cause } from './cause.js';
import { boundedCount } from './check.js';
import type { Assessor } from './claims.js';
import { assessStatement, type Case, MISJUDGED, type Verdict } from './statement.js';
import { withoutConstants } from './statement-text.js';

export interface AssessOptions {
  /** How many statements to look at, and how many to show. */
  readonly statements: number;
  readonly top: number;
  readonly maxTableMb: number;
  /** The seconds that each count may take. Without it, nothing is counted. */
  readonly check?: number;
  /** Whether the result may hold table values. */
  readonly values: boolean;
  readonly progress: (step: string, done: number, total: number) => void;
}

export interface Misjudged extends Recorded {
  /** The largest of its cases' factors. */
  readonly factor: number;
  /** What it is ranked by: its total time, weighted by how far stock is off. */
  readonly score: number;
  readonly cases: readonly Case[];
  readonly cause: Cause;
}

export interface Assessment {
  readonly format: 1;
  readonly database: string;
  readonly hasValues: boolean;
  /** The time of all the statements that the role can see. */
  readonly totalMs: number;
  /** How many statements the model could judge, and of those, how many stock misjudges and their time. */
  readonly judged: number;
  readonly misjudged: number;
  readonly misjudgedMs: number;
  /** Those that counting showed stock to be right about. */
  readonly refuted: number;
  /** Entries of pg_stat_statements that the role may not see. */
  readonly hidden: number;
  readonly statements: readonly Misjudged[];
  readonly skipped: readonly (Recorded & { readonly reason: string })[];
  readonly skippedTables: readonly { readonly table: string; readonly reason: string }[];
}

const PAGES_PER_MB = 128;
/** An error of this factor weighs as much as any. */
const FULL_WEIGHT = 100;
/** One connection works at a time, and does not queue for a lock. */
const SETTINGS = `SET statement_timeout = '10s'; SET lock_timeout = '1s'; SET max_parallel_workers_per_gather = 0;
  SET standard_conforming_strings = on; SET constraint_exclusion = off`;

/** A count that reached its limit decides only if stock is below it. */
function factorOf({ factor, stockRows, count }: Case): number {
  if (typeof count?.rows !== 'number') return factor;
  const counted = misjudgment(stockRows, count.rows);
  if (!count.isAtLeast) return counted;
  return count.rows > stockRows ? Math.max(counted, factor) : factor;
}

/** The most probable values count twice, since they are more like the application's. */
function ranked(recorded: Recorded, cases: readonly Case[], cause: Cause): Misjudged {
  const factors = cases.map(factorOf);
  const weightOf = (factor: number) => Math.min(1, Math.log(factor) / Math.log(FULL_WEIGHT));
  const factor = Math.max(...factors);
  const score = (recorded.totalMs * (2 * weightOf(factors[0]) + weightOf(factor))) / 3;
  return { ...recorded, factor, score, cases, cause };
}

const byScore = (a: Misjudged, b: Misjudged) => b.score - a.score;

/** An error about a value may quote it. */
async function verdictOn(assessor: Assessor, { select, schemas, obstacle }: Candidate): Promise<Verdict | string> {
  if (obstacle) return obstacle;
  try {
    const verdict = await assessStatement(assessor, select, schemas);
    return verdict.cases.length > 0 ? verdict : 'the model can judge none of its filters and joins';
  } catch (error) {
    if (!(error instanceof pg.DatabaseError) || error.severity !== 'ERROR') throw error;
    const mayQuote = /^(22|42601)/.test(codeOf(error)) || error.where !== undefined;
    return `the server could not plan it (${mayQuote ? `SQLSTATE ${codeOf(error)}` : error.message})`;
  }
}

/** Counts for the leading statements, until enough have held. */
async function checked(
  client: Client,
  all: readonly Misjudged[],
  { check, top, progress }: AssessOptions,
): Promise<Misjudged[]> {
  const kept: Misjudged[] = [];
  for (const [place, statement] of all.entries()) {
    if (!check || kept.length >= top || place >= 2 * top) {
      kept.push(statement);
      continue;
    }
    progress('counting', kept.length, Math.min(top, all.length));
    const cases: Case[] = [];
    for (const one of statement.cases)
      cases.push({ ...one, count: await boundedCount(client, one.from, [one.stockRows, one.modelRows], check) });
    const { factor } = ranked(statement, cases, statement.cause);
    if (factor >= MISJUDGED) kept.push({ ...statement, factor, cases });
  }
  return kept;
}

function withoutValues(assessment: Assessment): Assessment {
  const masked = <T extends Recorded>(one: T) => ({ ...one, query: withoutConstants(one.query) });
  const statements = assessment.statements.map((one) => ({
    ...masked(one),
    cases: one.cases.map((own) => ({ ...own, values: {}, from: withoutConstants(own.from) })),
  }));
  return { ...assessment, hasValues: false, statements, skipped: assessment.skipped.map(masked) };
}

async function learnFor(database: PlainDatabase, candidates: readonly Candidate[], { maxTableMb }: AssessOptions) {
  const obstacleOf = ({ obstacle, pages }: CatalogTable) =>
    obstacle ?? (pages > maxTableMb * PAGES_PER_MB ? `it is larger than --max-table-mb ${maxTableMb}` : null);
  const wanted = [...new Set(candidates.flatMap(({ tables }) => tables))];
  const tables = new Map(
    [...database.catalog.tables].map(([id, table]) => [id, { ...table, obstacle: obstacleOf(table) }]),
  );
  const model = await database.modelFor(
    candidates.flatMap(({ workload }) => workload),
    tables,
  );
  const skippedTables = wanted
    .filter(({ id }) => !model.tables.some((table) => table.id === id))
    .map((table) => ({ table: `${table.schema}.${table.name}`, reason: obstacleOf(table) ?? 'reading it failed' }));
  await database.client.query(SETTINGS);
  return {
    assessor: { client: database.client, tables: [...tables.values()], model, estimator: createEstimator(model) },
    skippedTables,
  };
}

export async function assess(database: PlainDatabase, options: AssessOptions): Promise<Assessment> {
  const { client } = database;
  const [all, hidden] = [await readRecorded(client), await hiddenStatements(client)];
  const candidates = await chooseCandidates(database, all, options.statements);
  if (candidates.length === 0)
    throw new Problem(
      `pg_stat_statements shows role "${client.user}" no statement that filters or joins a table`,
      hidden > 0
        ? 'Grant it pg_read_all_stats, to see those of other roles.'
        : 'Let the application run for a while first.',
    );
  const { assessor, skippedTables } = await learnFor(database, candidates, options);

  const [found, skipped]: [Misjudged[], Assessment['skipped'][number][]] = [[], []];
  for (const [place, candidate] of candidates.entries()) {
    options.progress('planning', place, candidates.length);
    const verdict = await verdictOn(assessor, candidate);
    if (typeof verdict === 'string') skipped.push({ ...candidate.recorded, reason: verdict });
    else if (verdict.cause) found.push(ranked(candidate.recorded, verdict.cases, verdict.cause));
  }
  const misjudged = await checked(client, found.sort(byScore), options);
  const timeOf = (statements: readonly Recorded[]) => statements.reduce((sum, { totalMs }) => sum + totalMs, 0);
  const assessment: Assessment = {
    format: 1,
    database: client.database ?? '',
    hasValues: true,
    totalMs: timeOf(all),
    judged: candidates.length - skipped.length,
    misjudged: misjudged.length,
    misjudgedMs: timeOf(misjudged),
    refuted: found.length - misjudged.length,
    hidden,
    statements: misjudged.slice(0, options.top),
    skipped,
    skippedTables,
  };
  return options.values ? assessment : withoutValues(assessment);
}
