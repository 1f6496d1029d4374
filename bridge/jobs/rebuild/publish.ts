import { HOT_OWN_BINS, OWN_BINS } from '../../../planner/learn/columns/bins.js';
import type { KeyGroup } from '../../../planner/model/keys.js';
import { type Model, modelOf, rowCount } from '../../../planner/model/model.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { filterWeights } from '../../../planner/model/workload.js';
import type { Client } from '../../postgres/connect/connection.js';
import { TableFailure } from '../../postgres/rows/table-failure.js';
import { finishBuild, MissingPart, readPart } from '../../postgres/store/builds.js';
import { encodeModel, pack } from '../../postgres/store/model-format.js';
import { type Basis, insertModel, modelAt, type Summary, type TableBasis } from '../../postgres/store/models.js';
import { reportStep } from '../../postgres/store/rebuilds.js';
import { clearSetAside, describeSetAside, readSetAside } from '../../postgres/store/set-aside.js';
import { scrubExcluded } from '../versions/scrub.js';
import { groupName, keySignature } from '../versions/signatures.js';
import { type GroupPart, peakBytes, type TablePart } from './learn.js';
import { groupsToRead, type JobContext, type Plan } from './plan.js';
import { culpritOf, validate } from './validation.js';

function kindOf({ families, columns, keys }: LearnedTable): string {
  if (families.length === 0) return 'kept whole';
  return families.length > columns.length + keys.length ? `mixture of ${families.at(-1)?.size} trees` : 'tree';
}

async function tableBasis(plan: Plan, place: number, learned: LearnedTable, at: string): Promise<TableBasis> {
  const [table, action] = [plan.tables[place], plan.actions[place]];
  const then = plan.previous.tables.find(({ id }) => id === table.id) as TableBasis;
  if (action === 'keep') return then;
  const hot = filterWeights(plan.workload, table.id);
  const coarse = learned.columns.filter(({ id, bins }) => {
    const distinct = bins.cellDistinct.reduce((a, b) => a + b, 0);
    return id > 0 && !hot.has(id) && distinct > OWN_BINS && distinct <= HOT_OWN_BINS;
  });
  const doubted = plan.doubted?.filter((one) => one.table === table.id);
  return {
    id: table.id,
    rows: rowCount(learned),
    writes: table.writes,
    inserts: table.inserts,
    ...plan.marks?.[place],
    doubted: action === 'learn' ? doubted?.map(({ columns, isJoin }) => ({ columns, isJoin })) : then.doubted,
    pages: table.pages,
    filenodes: table.filenodes,
    columns: plan.signatures[place],
    keys: keySignature(plan.groups, table.id),
    coarse: coarse.map(({ id }) => id),
    learnedRows: action === 'learn' ? rowCount(learned) : then.learnedRows,
    learnedAt: action === 'learn' ? at : then.learnedAt,
    countedAt: at,
    bytes: (await pack(learned, 1)).length,
    kind: kindOf(learned),
    excluded: table.excluded,
  };
}

/** A table that is kept refers to its groups by their new places. */
function keptTable(plan: Plan, previous: Model | undefined, id: number): LearnedTable {
  const table = previous?.tables.find((one) => one.id === id);
  if (!previous || !table) throw new MissingPart('the model that it built on is gone.');
  const placeOf = (group: number) =>
    plan.groups.findIndex((members) => groupName(members) === groupName(previous.groups[group].members));
  return { ...table, keys: table.keys.map((key) => ({ ...key, group: placeOf(key.group) })) };
}

interface Parts {
  /** By their places in the plan. */
  readonly groups: ReadonlyMap<number, GroupPart>;
  readonly tables: ReadonlyMap<number, TablePart>;
}

async function readParts({ client, build }: JobContext, plan: Plan): Promise<Parts> {
  const parts = { groups: new Map<number, GroupPart>(), tables: new Map<number, TablePart>() };
  for (const place of groupsToRead(plan)) parts.groups.set(place, await readPart(client, build, `group ${place}`));
  for (const place of build.children) parts.tables.set(place, await readPart(client, build, `table ${place}`));
  return parts;
}

function assemble(plan: Plan, parts: Parts, previous: Model | undefined): Model {
  const tables = plan.tables.map(({ id }, place) => parts.tables.get(place)?.table ?? keptTable(plan, previous, id));
  const groups = plan.groups.map(
    (members, place) =>
      parts.groups.get(place)?.group ??
      (previous?.groups.find((group) => groupName(group.members) === groupName(members)) as KeyGroup),
  );
  return modelOf(tables, groups);
}

/** What is still set aside, now that the model's tables and expressions have been learned. */
async function setAsideNotes(client: Client, { tables }: Model): Promise<string[]> {
  const learned = tables.flatMap(({ id, columns }) => [
    { table: id, expression: '' },
    ...columns.flatMap(({ expression }) => (expression ? { table: id, expression: expression.sql } : [])),
  ]);
  await clearSetAside(client, learned);
  return (await readSetAside(client)).map(describeSetAside);
}

async function summaryOf(
  { client, build }: JobContext,
  plan: Plan,
  parts: Parts,
  model: Model,
): Promise<Omit<Summary, 'bytes'>> {
  const { rows } = await client.query('SELECT extract(epoch FROM clock_timestamp() - $1)::float8 AS seconds', [
    build.startedAt,
  ]);
  return {
    tables: model.tables.length,
    keyGroups: model.groups.length,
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
    notes: [...plan.notes, ...(await setAsideNotes(client, model))],
  };
}

/** Puts the parts together, checks the model, and stores it in one transaction. */
export async function publish(context: JobContext): Promise<void> {
  const { client, build } = context;
  const plan = await readPart<Plan>(client, build, 'plan');
  await reportStep(client, build.requests, 'checking the model');
  const previous = await modelAt(client, plan.version);
  const parts = await readParts(context, plan);
  const model = assemble(plan, parts, previous);
  const trials = [...parts.tables.values()].flatMap((part) => part.trials);
  const { check, flaw } = validate(model, previous, trials);
  const culprit = flaw && culpritOf(model, previous, trials);
  if (culprit) throw new TableFailure(culprit.table, 'error', culprit.flaw);

  const at = build.startedAt.toISOString();
  const [encoded, ...bases] = await Promise.all([
    encodeModel(model),
    ...model.tables.map((table, place) => tableBasis(plan, place, table, at)),
  ]);
  const basis: Basis = {
    tables: bases,
    workload: plan.seenWorkload ?? plan.workload,
    groups: plan.groups.map(groupName),
    at,
  };
  await finishBuild(client, build, async () => {
    const rest = await summaryOf(context, plan, parts, model);
    const notes = [...rest.notes, ...(flaw ? [`rejected: ${flaw}`] : [])];
    const summary = { ...rest, bytes: encoded.body.length, check, notes };
    const version = await insertModel(client, encoded, basis, summary, flaw ? 'rejected' : 'usable');
    await scrubExcluded(client);
    return flaw
      ? { error: `model ${version} was rejected: ${flaw}. To use it anyway, run pg-bayes rollback --to ${version}.` }
      : { version };
  });
}
