import type { Client } from '../../postgres/connect/connection.js';
import { TableFailure } from '../../postgres/rows/table-failure.js';
import { type Build, finishBuild, readPart } from '../../postgres/store/builds.js';
import { keepKeyLists, keyListId } from '../../postgres/store/key-lists.js';
import { digestsIn, encodeContents, type TableEntry, totalOf } from '../../postgres/store/model-format.js';
import {
  type Basis,
  insertModel,
  type KeyList,
  type OpenModel,
  openModel,
  readBasis,
  type Summary,
  type TableBasis,
} from '../../postgres/store/models.js';
import { hasAllPieces } from '../../postgres/store/pieces.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import { clearSetAside, describeSetAside, readSetAside } from '../../postgres/store/set-aside.js';
import { scrubExcluded } from '../versions/scrub.js';
import { groupName, keySignatures } from '../versions/signatures.js';
import { isRead } from './actions.js';
import type { JobContext } from './context.js';
import { type GroupPart, peakBytes, present, type TablePart } from './parts.js';
import type { Outline, Plan } from './plan.js';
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
    lastRows: part.canFold ? table.lastRows : undefined,
    countedAt: at,
    excluded: table.excluded,
  };
}

function keyListsOf(build: Build, plan: Plan, parts: Parts, { groups, keyLists }: Outline): Record<string, KeyList> {
  const lists = new Map(groups.flatMap((name) => (keyLists[name] ? [[name, keyLists[name]]] : [])));
  for (const [place, { hasCounts }] of parts.groups) {
    const name = groupName(plan.groups[place]);
    const drift = plan.groupActions[place] === 'fold' ? keyLists[name].drift + plan.drifts.groups[place] : 0;
    if (hasCounts) lists.set(name, { id: keyListId(build, `keys ${place}`), drift });
    else lists.delete(name);
  }
  return Object.fromEntries(lists);
}

function samplesOf(plan: Plan, parts: Parts, { groups }: Outline, { samples = {} }: Basis): Basis['samples'] {
  const all = new Map(groups.map((name) => [name, samples[name] ?? []]));
  for (const place of parts.groups.keys()) all.set(groupName(plan.groups[place]), plan.sampled[place]);
  return Object.fromEntries([...all].filter(([, ids]) => ids.length > 0));
}

function tableBases(plan: Plan, parts: Parts, previous: Basis, at: string): TableBasis[] {
  const bases = new Map(previous.tables.map((table) => [table.id, table]));
  const keysOf = keySignatures(plan.groups);
  for (const [place, part] of parts.tables) {
    const { id } = plan.tables[place];
    const then = plan.actions[place] === 'learn' ? undefined : present(bases.get(id));
    bases.set(id, { ...tableBasis(plan, place, part, then as TableBasis, at), keys: keysOf(id) });
  }
  return plan.roster.map(({ id }) => present(bases.get(id)));
}

/** What is kept is only named. Groups go by their names, since the plan and each version have their own places for them. */
function assemble(
  plan: Plan,
  parts: Parts,
  names: readonly string[],
  earlier: OpenModel | undefined,
  { groups: earlierNames = [] }: Basis,
): Omit<OpenModel, 'table'> {
  const [planNames, placeOf] = [plan.groups.map(groupName), new Map(names.map((name, place) => [name, place]))];
  const placed = (entry: TableEntry, among: readonly string[]): [number, TableEntry] => [
    entry.id,
    { ...entry, groups: entry.groups.map((group) => placeOf.get(among[group]) as number) },
  ];
  const tables = new Map(earlier?.contents.tables.map((entry) => placed(entry, earlierNames)));
  const groups = new Map(earlier?.contents.groups.map((entry, place) => [earlierNames[place], entry]));
  for (const { piece } of parts.tables.values()) tables.set(...placed(piece, planNames));
  for (const [place, { piece }] of parts.groups) groups.set(planNames[place], piece);
  const contents = {
    tables: plan.roster.map(({ id }) => present(tables.get(id))),
    groups: names.map((name) => present(groups.get(name))),
  };
  const used = new Set(digestsIn(contents));
  const made = [...parts.tables.values(), ...parts.groups.values()].map(({ piece }) => piece);
  return { contents, pieces: [...made, ...(earlier?.pieces ?? []).filter(({ digest }) => used.has(digest))] };
}

/** What is still set aside, now that the plan's tables have been learned, with the expressions of those that were read. */
async function setAsideNotes(client: Client, { roster, tables, actions }: Plan): Promise<string[]> {
  const expressions = tables.flatMap(({ id, columns }, place) =>
    columns.flatMap(({ expression }) =>
      expression && isRead(actions[place]) ? { table: id, expression: expression.sql } : [],
    ),
  );
  await clearSetAside(client, [...roster.map(({ id }) => ({ table: id, expression: '' })), ...expressions]);
  return (await readSetAside(client)).map(describeSetAside);
}

async function summaryOf(
  { client, build }: JobContext,
  plan: Plan,
  parts: Parts,
  outline: Outline,
): Promise<Omit<Summary, 'bytes'>> {
  const { rows } = await client.query('SELECT extract(epoch FROM clock_timestamp() - $1)::float8 AS seconds', [
    build.startedAt,
  ]);
  return {
    tables: plan.roster.length,
    keyGroups: outline.groups.length,
    materialized: 0,
    statements: outline.statements,
    skipped: outline.skipped,
    seconds: rows[0].seconds,
    learned: plan.actions.filter((action) => action === 'learn').length,
    counted: plan.actions.filter((action) => action === 'count').length,
    folded: plan.actions.filter((action) => action === 'fold').length,
    peakBytes: Math.max(
      peakBytes(),
      ...[...parts.groups.values(), ...parts.tables.values()].map((part) => part.peakBytes),
    ),
    notes: [...outline.notes, ...(await setAsideNotes(client, plan))],
  };
}

/** Puts the parts together, checks the model, and stores it in one transaction. */
export async function publish(context: JobContext): Promise<void> {
  const { client, build } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  await reportStep(client, build.requests, 'checking the model');
  const earlier = await openModel(client, plan.version);
  const parts = await readParts(context, plan);
  const scores = [...parts.tables.values()].flatMap(({ score }) => score ?? []);
  const { check, flaw } = validate(scores, !!earlier);
  const culprit = flaw && culpritOf(scores, !!earlier);
  if (culprit) throw new TableFailure(culprit.table, 'error', culprit.flaw);

  const outline: Outline = JSON.parse(await readPart(client, build, 'outline'));
  const previous = await readBasis(client, plan.version);
  const { contents, pieces } = assemble(plan, parts, outline.groups, earlier, previous);
  const encoded = await encodeContents(contents, pieces);
  const [keyLists, at] = [keyListsOf(build, plan, parts, outline), build.startedAt.toISOString()];
  const { groups, workload } = outline;
  const samples = samplesOf(plan, parts, outline, previous);
  const basis = { tables: tableBases(plan, parts, previous, at), groups, keyLists, samples, workload, at };
  await finishBuild(client, build, async () => {
    const rest = await summaryOf(context, plan, parts, outline);
    const notes = [...rest.notes, ...(flaw ? [`rejected: ${flaw}`] : [])];
    const summary = { ...rest, bytes: totalOf(contents, 'bytes'), check, notes };
    // A scrub may have dropped a piece that is kept. None can from now on.
    await client.query('LOCK bayes.models IN SHARE ROW EXCLUSIVE MODE');
    const version = await insertModel(client, encoded, basis, summary, flaw ? 'rejected' : 'usable');
    present(await hasAllPieces(client, version));
    await keepKeyLists(client, build, Object.values(keyLists));
    await scrubExcluded(client);
    return flaw
      ? { error: `model ${version} was rejected: ${flaw}. To use it anyway, run pg-bayes rollback --to ${version}.` }
      : { version };
  });
}
