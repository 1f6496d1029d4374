import type { Client } from '../../postgres/connect/connection.js';
import { TableFailure } from '../../postgres/rows/table-failure.js';
import { type Build, finishBuild, readPart } from '../../postgres/store/builds.js';
import { keepKeyLists, keyListId } from '../../postgres/store/key-lists.js';
import { type EncodedModel, joinPieces, type ModelPieces, tablePiece } from '../../postgres/store/model-format.js';
import {
  type Basis,
  insertModel,
  type KeyList,
  piecesAt,
  type Summary,
  type TableBasis,
} from '../../postgres/store/models.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import { clearSetAside, describeSetAside, readSetAside } from '../../postgres/store/set-aside.js';
import { scrubExcluded } from '../versions/scrub.js';
import { groupName, keySignatures } from '../versions/signatures.js';
import { isRead } from './actions.js';
import type { JobContext } from './context.js';
import { earlierTable, type GroupPart, peakBytes, present, type TablePart } from './parts.js';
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

function tableBasis(plan: Plan, place: number, part: TablePart, then: TableBasis, at: string): TableBasis {
  const [table, action] = [plan.tables[place], plan.actions[place]];
  const { facts } = part;
  if (action === 'follow') return { ...then, bytes: facts.bytes, kind: facts.kind };
  const doubted = plan.doubted
    .filter((one) => one.table === table.id)
    .map(({ columns, isJoin }) => ({ columns, isJoin }));
  const drift = action === 'fold' ? (then.drift ?? 0) + plan.drifts.tables[place] : then?.drift;
  return {
    id: table.id,
    ...facts,
    writes: table.writes,
    inserts: table.inserts,
    ...plan.marks[place],
    pages: table.pages,
    filenodes: table.filenodes,
    columns: plan.signatures[place],
    ...(action === 'learn'
      ? { doubted, learnedRows: facts.rows, learnedAt: at }
      : { doubted: then.doubted, learnedRows: then.learnedRows, learnedAt: then.learnedAt, drift }),
    lastRow: part.canFold ? table.lastRow : undefined,
    countedAt: at,
    excluded: table.excluded,
  };
}

function keyListsOf(build: Build, plan: Plan, parts: Parts): Record<string, KeyList> {
  const lists: Record<string, KeyList> = {};
  for (const [place, name] of plan.groups.map(groupName).entries()) {
    const [part, earlier] = [parts.groups.get(place), plan.keyLists[name]];
    const drift = plan.groupActions[place] === 'fold' ? earlier.drift + plan.drifts.groups[place] : 0;
    if (part?.hasCounts) lists[name] = { id: keyListId(build, `keys ${place}`), drift };
    else if (!part && earlier) lists[name] = earlier;
  }
  return lists;
}

function basisOf(plan: Plan, parts: Parts, at: string): Omit<Basis, 'workload'> {
  const [earlier, keysOf] = [
    new Map(plan.previous.tables.map((table) => [table.id, table])),
    keySignatures(plan.groups),
  ];
  const tables = plan.tables.map(({ id }, place) => {
    const [part, then] = [parts.tables.get(place), earlier.get(id) as TableBasis];
    return part ? { ...tableBasis(plan, place, part, then, at), keys: keysOf(id) } : then;
  });
  return { tables, groups: plan.groups.map(groupName), at };
}

/** What is kept is copied as it is stored. Only a table whose groups have new places is decoded, to be given those. */
async function assemble(plan: Plan, parts: Parts, previous: ModelPieces | undefined): Promise<EncodedModel> {
  const [names, oldNames = []] = [plan.groups.map(groupName), plan.previous.groups];
  const moved = new Set(
    plan.groups.flatMap((keys, i) => (names[i] === oldNames[i] ? [] : keys.map((key) => key.table))),
  );
  const kept = async (id: number) =>
    moved.has(id) ? tablePiece(present(await earlierTable(plan, previous, id))) : present(previous?.tables.get(id));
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
      expression && isRead(actions[place]) ? { table: id, expression: expression.sql } : [],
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
    folded: plan.actions.filter((action) => action === 'fold').length,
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
  const scores = [...parts.tables.values()].flatMap(({ score }) => score ?? []);
  const { check, flaw } = validate(scores, !!previous);
  const culprit = flaw && culpritOf(scores, !!previous);
  if (culprit) throw new TableFailure(culprit.table, 'error', culprit.flaw);

  const encoded = await assemble(plan, parts, previous);
  const keyLists = keyListsOf(build, plan, parts);
  const workload = await readPart<Basis['workload']>(client, build, 'workload');
  const basis = { ...basisOf(plan, parts, build.startedAt.toISOString()), keyLists, workload };
  await finishBuild(client, build, async () => {
    const rest = await summaryOf(context, plan, parts);
    const notes = [...rest.notes, ...(flaw ? [`rejected: ${flaw}`] : [])];
    const summary = { ...rest, bytes: encoded.body.length, check, notes };
    const version = await insertModel(client, encoded, basis, summary, flaw ? 'rejected' : 'usable');
    await keepKeyLists(client, build, Object.values(keyLists));
    await scrubExcluded(client);
    return flaw
      ? { error: `model ${version} was rejected: ${flaw}. To use it anyway, run pg-bayes rollback --to ${version}.` }
      : { version };
  });
}
