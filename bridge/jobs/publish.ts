import { withFactors } from '../../planner/build/choose-factors.js';
import { HOT_OWN_BINS, OWN_BINS } from '../../planner/learn/columns/bins.js';
import type { KeyGroup } from '../../planner/model/keys.js';
import { type Model, rowCount } from '../../planner/model/model.js';
import type { LearnedTable } from '../../planner/model/table.js';
import { filterWeights } from '../../planner/model/workload.js';
import { finishBuild, MissingPart, readPart } from '../postgres/store/builds.js';
import { encodeModel, pack } from '../postgres/store/model-format.js';
import { type Basis, insertModel, type Summary, type TableBasis } from '../postgres/store/models.js';
import { reportStep } from '../postgres/store/rebuilds.js';
import { type GroupPart, peakBytes, type TablePart } from './learn.js';
import { groupsToRead, type JobContext, modelAt, type Plan } from './plan.js';
import { groupName, keySignature } from './staleness.js';
import { validate } from './validation.js';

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
  return {
    id: table.id,
    rows: rowCount(learned),
    writes: table.writes,
    inserts: table.inserts,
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

/** Puts the parts together, checks the model, and stores it in one transaction. */
export async function publish({ client, build }: JobContext): Promise<void> {
  const plan = await readPart<Plan>(client, build, 'plan');
  await reportStep(client, build.requests, 'choosing factors to materialize');
  const previous = await modelAt(client, plan.version);
  const groupParts = new Map<number, GroupPart>();
  for (const place of groupsToRead(plan)) groupParts.set(place, await readPart(client, build, `group ${place}`));
  const tableParts = new Map<number, TablePart>();
  for (const place of build.children) tableParts.set(place, await readPart(client, build, `table ${place}`));

  const tables = plan.tables.map(({ id }, place) => tableParts.get(place)?.table ?? keptTable(plan, previous, id));
  const groups = plan.groups.map(
    (members, place) =>
      groupParts.get(place)?.group ??
      (previous?.groups.find((group) => groupName(group.members) === groupName(members)) as KeyGroup),
  );
  const model = withFactors(tables, groups, plan.workload);
  const { check, flaw } = validate(
    model,
    previous,
    [...tableParts.values()].flatMap(({ trials }) => trials),
  );

  const at = build.startedAt.toISOString();
  const [encoded, ...bases] = await Promise.all([
    encodeModel(model),
    ...tables.map((table, place) => tableBasis(plan, place, table, at)),
  ]);
  const basis: Basis = { tables: bases, workload: plan.workload, groups: plan.groups.map(groupName), at };
  const { rows } = await client.query('SELECT extract(epoch FROM clock_timestamp() - $1)::float8 AS seconds', [
    build.startedAt,
  ]);
  const summary: Summary = {
    tables: tables.length,
    keyGroups: groups.length,
    materialized: model.tables.reduce((sum, { materialized }) => sum + materialized.length, 0),
    bytes: encoded.body.length,
    statements: plan.statements,
    skipped: plan.skipped,
    seconds: rows[0].seconds,
    learned: plan.actions.filter((action) => action === 'learn').length,
    counted: plan.actions.filter((action) => action === 'count').length,
    check,
    peakBytes: Math.max(peakBytes(), ...[...groupParts.values(), ...tableParts.values()].map((part) => part.peakBytes)),
    notes: [...plan.notes, ...(flaw ? [`rejected: ${flaw}`] : [])],
  };
  await finishBuild(client, build, async () => {
    const version = await insertModel(client, encoded, basis, summary, flaw ? 'rejected' : 'usable');
    return flaw
      ? { error: `model ${version} was rejected: ${flaw}. To use it anyway, run pg-bayes rollback --to ${version}.` }
      : { version };
  });
}
