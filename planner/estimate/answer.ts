import type { Workspace } from '../inference/memory/workspace.js';
import { rowCount } from '../model/model.js';
import type { Answer, Query } from '../model/query.js';
import { parameterShares } from './filters/parameters.js';
import { havingShareFor, windowFor } from './groups/group-sizes.js';
import { groupsOf } from './groups/grouping.js';
import { tupleFractionFor } from './groups/tuple-fraction.js';
import { joinFilterShares } from './joins/join-filters.js';
import { JoinModel } from './joins/join-model.js';
import { type Level, openLevel } from './joins/level.js';
import { specialJoinFactors } from './joins/special-joins.js';
import { sizeSubjoins } from './joins/subjoins.js';
import { centresOf, MODELLED_SUBJOINS, raiseSubjoins } from './stars/raise-subjoins.js';
import { answerMatches, type LevelOf } from './subqueries/matches.js';
import { answerWithScalars } from './subqueries/scalars.js';
import { walkFor } from './subqueries/walk.js';
import { loadTable, type TableObserver } from './tables/loaded-table.js';
import type { SharedModel, SharedTable } from './tables/shared-model.js';

/** What one thread answers with. */
export function openModel(
  space: Workspace,
  shared: SharedModel,
  observerOf?: (table: SharedTable) => TableObserver,
): JoinModel {
  const filled = shared.tables.filter(({ model }) => rowCount(model) > 0);
  return new JoinModel(
    space,
    shared,
    new Map(filled.map((table) => [table.model.id, loadTable(space, table, observerOf?.(table))])),
  );
}

/** Opens each sub-query once, when it is first wanted. */
function subqueriesOf(model: JoinModel, { subqueries }: Query): LevelOf {
  const opened: Level[] = [];
  return ({ subquery }) => {
    if (subquery === undefined) return undefined;
    const query = subqueries?.[subquery];
    if (query) opened[subquery] ??= openLevel(model, query);
    return opened[subquery];
  };
}

function answerLevel(model: JoinModel, query: Query, subqueryOf: LevelOf): Answer {
  const level = openLevel(model, query);
  const { scans, junctions } = level;
  const centres = centresOf(model, level);
  const subjoins = sizeSubjoins(model, query, scans, junctions, centres.length > 0 ? MODELLED_SUBJOINS : undefined);
  if (centres.length > 0) raiseSubjoins(model, level, centres, subjoins);
  const { rowsOf, logSelectivities, upperRatios, probes } = subjoins;
  if (junctions.length > 0) model.lastJoin = subjoins;
  const links: Answer['links'][number][] = [];
  for (const { equalities, scans } of level.links) for (const equality of equalities) links.push({ equality, scans });
  const groups = query.groupBy?.length ? groupsOf(model, level, query.groupBy, rowsOf) : undefined;
  const levelOf: LevelOf = (side) => (side.subquery === undefined ? level : subqueryOf(side));
  return {
    logSelectivities,
    upperRatios,
    probes,
    tupleFraction: tupleFractionFor(model, level, rowsOf),
    judged: query.scans.map(({ filters }, i) => scans[i]?.judged ?? filters.map(() => false)),
    links,
    semiJoinFactors: query.specialJoins?.map((_, join) => specialJoinFactors(model, level, join)),
    grouping: groups && { groups: groups.groups, rows: groups.rows },
    joinFilters: joinFilterShares(model, query, scans, junctions),
    havingShare: havingShareFor(model, level, groups),
    window: windowFor(model, level, rowsOf),
    parameters: query.parameters?.map((one) => (one.source ? undefined : parameterShares(scans[one.scan]?.table, one))),
    matches: query.matches?.length ? answerMatches(model, levelOf, query.matches) : undefined,
    walk: walkFor(model, level, levelOf),
  };
}

export function answerQuery(model: JoinModel, query: Query, follows = false): Answer {
  model.begin(follows);
  const subqueryOf = subqueriesOf(model, query);
  return query.parameters?.some(({ source }) => source)
    ? answerWithScalars(model, query, subqueryOf, (filled) => answerLevel(model, filled, subqueryOf))
    : answerLevel(model, query, subqueryOf);
}
