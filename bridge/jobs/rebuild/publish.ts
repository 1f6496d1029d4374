import type { Client } from '../../postgres/connect/connection.js';
import { TableFailure } from '../../postgres/rows/table-failure.js';
import { finishBuild, MissingPart, readPart } from '../../postgres/store/builds.js';
import {
  type EncodedModel,
  joinPieces,
  type ModelPieces,
  tableIn,
  tablePiece,
} from '../../postgres/store/model-format.js';
import { type Basis, insertModel, piecesAt, type Summary, type TableBasis } from '../../postgres/store/models.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import { clearSetAside, describeSetAside, readSetAside } from '../../postgres/store/set-aside.js';
import { scrubExcluded } from '../versions/scrub.js';
import { groupName, keySignature } from '../versions/signatures.js';
import type { JobContext } from './context.js';
import { type GroupPart, peakBytes, type TablePart } from './parts.js';
import type { Plan } from './plan.js';
import { culpritOf, validate } from './validation.js';

interface Parts {
  /** By their places in the plan. */
  readonly groups: ReadonlyMap<number, GroupPart>;
  readonly tables: ReadonlyMap<number, TablePart>;
}

async function readParts({ client, build }: JobContext, plan: Plan): Promise<Parts> {
  const parts = { groups: new Map<number, GroupPart>(), tables: new Map<number, TablePart>() };
  for (const place of plan.groupJobs.flat()) parts.groups.set(place, await readPart(client, build, `group ${place}`));
  for (const place of plan.tableJobs.flat()) parts.tables.set(place, await readPart(client, build, `table ${place}`));
  return parts;
}

function tableBasis(plan: Plan, place: number, { facts }: TablePart, then: TableBasis, at: string): TableBasis {
  const table = plan.tables[place];
  const doubted = plan.doubted
    .filter((one) => one.table === table.id)
    .map(({ columns, isJoin }) => ({ columns, isJoin }));
  return {
    id: table.id,
    ...facts,
    writes: table.writes,
    inserts: table.inserts,
    ...plan.marks[place],
    pages: table.pages,
    filenodes: table.filenodes,
    columns: plan.signatures[place],
    keys: keySignature(plan.groups, table.id),
    ...(plan.actions[place] === 'learn'
      ? { doubted, learnedRows: facts.rows, learnedAt: at }
      : { doubted: then.doubted, learnedRows: then.learnedRows, learnedAt: then.learnedAt }),
    countedAt: at,
    excluded: table.excluded,
  };
}

function basisOf(plan: Plan, parts: Parts, at: string): Basis {
  const earlier = new Map(plan.previous.tables.map((table) => [table.id, table]));
  const tables = plan.tables.map(({ id }, place) => {
    const [part, then] = [parts.tables.get(place), earlier.get(id) as TableBasis];
    return part ? tableBasis(plan, place, part, then, at) : then;
  });
  return { tables, workload: plan.seenWorkload, groups: plan.groups.map(groupName), at };
}

function present<T>(piece: T | undefined): T {
  if (!piece) throw new MissingPart('the model that it built on is gone.');
  return piece;
}

/** What is kept is copied as it is stored. Only a table whose groups have new places is decoded, to be given those. */
async function assemble(plan: Plan, parts: Parts, previous: ModelPieces | undefined): Promise<EncodedModel> {
  const [names, oldNames = []] = [plan.groups.map(groupName), plan.previous.groups];
  const moved = new Set(
    plan.groups.flatMap((keys, i) => (names[i] === oldNames[i] ? [] : keys.map((key) => key.table))),
  );
  async function kept(id: number): Promise<Uint8Array> {
    if (!moved.has(id)) return present(previous?.tables.get(id));
    const table = present(await tableIn(previous, id));
    return tablePiece({
      ...table,
      keys: table.keys.map((key) => ({ ...key, group: names.indexOf(oldNames[key.group]) })),
    });
  }
  const tables: Uint8Array[] = [];
  for (const [place, { id }] of plan.tables.entries()) tables.push(parts.tables.get(place)?.piece ?? (await kept(id)));
  return joinPieces(
    tables,
    names.map((name, place) => parts.groups.get(place)?.piece ?? present(previous?.groups[oldNames.indexOf(name)])),
  );
}

/** What is still set aside, now that the plan's tables have been learned, with the expressions of those that were read. */
async function setAsideNotes(client: Client, { tables, actions }: Plan): Promise<string[]> {
  const learned = tables.flatMap(({ id, columns }, place) => [
    { table: id, expression: '' },
    ...columns.flatMap(({ expression }) =>
      expression && actions[place] !== 'keep' ? { table: id, expression: expression.sql } : [],
    ),
  ]);
  await clearSetAside(client, learned);
  return (await readSetAside(client)).map(describeSetAside);
}

async function summaryOf({ client, build }: JobContext, plan: Plan, parts: Parts): Promise<Omit<Summary, 'bytes'>> {
  const { rows } = await client.query('SELECT extract(epoch FROM clock_timestamp() - $1)::float8 AS seconds', [
    build.startedAt,
  ]);
  return {
    tables: plan.tables.length,
    keyGroups: plan.groups.length,
    materialized: 0,
    statements: plan.statements,
    skipped: plan.skipped,
    seconds: rows[0].seconds,
    learned: plan.actions.filter((action) => action === 'learn').length,
    counted: plan.actions.filter((action) => action === 'count').length,
    peakBytes: Math.max(
      peakBytes(),
      ...[...parts.groups.values(), ...parts.tables.values()].map((part) => part.peakBytes),
    ),
    notes: [...plan.notes, ...(await setAsideNotes(client, plan))],
  };
}

/** Puts the parts together, checks the model, and stores it in one transaction. */
export async function publish(context: JobContext): Promise<void> {
  const { client, build } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  await reportStep(client, build.requests, 'checking the model');
  const previous = await piecesAt(client, plan.version);
  const parts = await readParts(context, plan);
  const scores = [...parts.tables.values()].map(({ score }) => score);
  const { check, flaw } = validate(scores, !!previous);
  const culprit = flaw && culpritOf(scores, !!previous);
  if (culprit) throw new TableFailure(culprit.table, 'error', culprit.flaw);

  const encoded = await assemble(plan, parts, previous);
  const basis = basisOf(plan, parts, build.startedAt.toISOString());
  await finishBuild(client, build, async () => {
    const rest = await summaryOf(context, plan, parts);
    const notes = [...rest.notes, ...(flaw ? [`rejected: ${flaw}`] : [])];
    const summary = { ...rest, bytes: encoded.body.length, check, notes };
    const version = await insertModel(client, encoded, basis, summary, flaw ? 'rejected' : 'usable');
    await scrubExcluded(client);
    return flaw
      ? { error: `model ${version} was rejected: ${flaw}. To use it anyway, run pg-bayes rollback --to ${version}.` }
      : { version };
  });
}
