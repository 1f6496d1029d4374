/* The model never overrules knowledge that is newer than itself: statistics, counts of writes, and what runs have shown. */

import { isDeepStrictEqual } from 'node:util';
import { contradictedColumns } from '../../../planner/estimate/statistics/contradictions.js';
import { modelDistribution } from '../../../planner/estimate/statistics/distribution.js';
import { type Trend, trendOf, type Writes } from '../../../planner/estimate/statistics/growth.js';
import type { Revision } from '../../../planner/estimate/statistics/revised-answer.js';
import { revisionFor, type TableNews } from '../../../planner/estimate/statistics/revision.js';
import type { Doubt } from '../../../planner/model/doubts.js';
import { rowCount } from '../../../planner/model/model.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { ascendingColumns, readChanges, readStatistics, type TableChanges } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import { readDoubts } from '../../postgres/store/decisions.js';
import type { TableBasis } from '../../postgres/store/models.js';
import type { EstimateRequest } from '../wire/request.js';

interface FollowedTable extends TableNews {
  /** Of the statistics that were last read. */
  readonly stamp: number | undefined;
}

/** Spelled out, so that all have one layout in V8. */
function followedTable({ table, contradicted, trends, writes, stamp }: FollowedTable): FollowedTable {
  return { table, contradicted, trends, writes, stamp };
}

/** What a refresh has changed. */
export interface Changes {
  /** The tables whose estimates are no longer what they were, and those among them that newer statistics contradict. */
  readonly revised: Set<number>;
  readonly contradicted: { table: number; columns: number[] }[];
  /** Whether some have only moved a little. */
  hasDrifted: boolean;
}

const NO_WRITES: Writes = { inserted: 0, updated: 0, deleted: 0 };
/** Kept replies are dropped when a table's writes have grown by this factor, and by this share of its rows. */
const [WRITES_FACTOR, WRITES_SHARE] = [1.25, 0.005];

const sumOf = ({ inserted, updated, deleted }: Writes) => inserted + updated + deleted;
const comparable = ({ contradicted }: TableNews) =>
  contradicted.map(({ column, analyzed: { compare: _, ...values } }) => [column, values]);

/** Follows the tables of one model. */
export class ModelNews {
  private readonly tables: Map<number, FollowedTable>;
  private doubts: readonly Doubt[];
  /** The tables that were answered for while their statistics were still to be read. */
  private readonly awaited: Set<number>;
  private readonly basis: Map<number, TableBasis>;

  /** `onUnread` asks for a refresh soon. What `earlier` knows of a table holds, if that is still loaded as it was. */
  constructor(
    private readonly version: number,
    tables: readonly LearnedTable[],
    basis: readonly TableBasis[],
    private readonly onUnread: () => void,
    earlier?: ModelNews,
  ) {
    // Of a table that is in several shards, the first counts.
    this.basis = new Map(basis.toReversed().map((one) => [one.id, one]));
    const followed = (table: LearnedTable): FollowedTable => {
      const known = earlier?.tables.get(table.id);
      const isSame =
        known?.table === table && earlier?.basis.get(table.id)?.countedAt === this.basis.get(table.id)?.countedAt;
      return isSame
        ? known
        : followedTable({ table, contradicted: [], trends: new Map(), writes: NO_WRITES, stamp: undefined });
    };
    const filled = tables.filter((table) => rowCount(table) > 0).reverse();
    this.tables = new Map(filled.map((table) => [table.id, followed(table)]));
    this.awaited = earlier?.awaited ?? new Set();
    this.doubts = earlier?.version === version ? earlier.doubts : [];
  }

  /** Adds to `changes` as it goes, so that a failure loses none. */
  async refresh(client: Client, changes: Changes): Promise<void> {
    const found = await readChanges(client, [...this.basis.values()]);
    const restamped = found.filter(({ id, stamp }) => this.tables.has(id) && this.tables.get(id)?.stamp !== stamp);
    const ascending = await ascendingColumns(
      client,
      restamped.map(({ id }) => id),
    );
    for (const one of restamped) await this.readTable(client, one, ascending.get(one.id) ?? [], changes);
    for (const { id, writes } of found) {
      const news = this.tables.get(id);
      if (!news || sumOf(writes) <= WRITES_FACTOR * sumOf(news.writes) + WRITES_SHARE * rowCount(news.table)) continue;
      this.tables.set(id, followedTable({ ...news, writes }));
      changes.hasDrifted = true;
    }
    const doubts = await readDoubts(client, this.version);
    for (const doubt of doubts.filter((one) => !this.doubts.some(({ parts }) => isDeepStrictEqual(parts, one.parts))))
      for (const { table } of doubt.ratio > 1 ? doubt.parts : []) changes.revised.add(table);
    this.doubts = doubts;
  }

  private async readTable(
    client: Client,
    { id, stamp, isAnalyzed, countedAt }: TableChanges,
    ascending: readonly number[],
    changes: Changes,
  ): Promise<void> {
    const before = this.tables.get(id) as FollowedTable;
    const { table } = before;
    const contradicted = isAnalyzed ? contradictedColumns(table, await readStatistics(client, id, table.columns)) : [];
    const trends = new Map<number, Trend>();
    for (const column of table.columns.filter((one) => ascending.includes(one.id))) {
      const trend = trendOf(modelDistribution(table, column), countedAt);
      if (trend) trends.set(column.id, trend);
    }
    const after = followedTable({ ...before, stamp, contradicted, trends });
    this.tables.set(id, after);
    const hasChanged = !isDeepStrictEqual(comparable(before), comparable(after));
    if (this.awaited.delete(id) || hasChanged) changes.revised.add(id);
    if (hasChanged && contradicted.length > 0)
      changes.contradicted.push({ table: id, columns: contradicted.map(({ column }) => column) });
  }

  /** That of the statistics which were read last. */
  stampOf(table: number): number | undefined {
    return this.tables.get(table)?.stamp;
  }

  revisionFor({ query, stamps, stockRows }: EstimateRequest): Revision | undefined {
    const unread = stamps.map((stamp, scan) => {
      const { table } = query.scans[scan];
      if (stamp === (this.stampOf(table) ?? stamp)) return undefined;
      if (!this.awaited.has(table)) this.onUnread();
      this.awaited.add(table);
      return stockRows[scan];
    });
    return revisionFor(query, { tables: this.tables, doubts: this.doubts, now: Date.now(), unread });
  }
}
