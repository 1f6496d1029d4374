/* The model never overrules statistics that are newer than itself. */

import { isDeepStrictEqual } from 'node:util';
import {
  type ContradictedColumn,
  contradictedColumns,
  touchesContradiction,
} from '../../../planner/estimate/statistics/contradictions.js';
import type { Query } from '../../../planner/model/query.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { analyzedSince, mayBeAnalyzing, readStatistics } from '../../postgres/catalog/statistics.js';
import type { Client } from '../../postgres/connect/connection.js';
import type { Hidden } from '../../postgres/store/exclusions.js';
import type { TableBasis } from '../../postgres/store/models.js';

/** Follows ANALYZE on the tables of one model. */
export class NewerStatistics {
  private readonly lastAnalyzed = new Map<number, string>();
  private readonly contradicted = new Map<number, readonly ContradictedColumn[]>();

  constructor(
    private readonly tables: readonly LearnedTable[],
    private readonly basis: readonly TableBasis[],
  ) {}

  /** Calls `onChange` for each table whose estimates are no longer what they were, with its contradicted columns. */
  async refresh(client: Client, onChange: (table: number, columns: readonly number[]) => void): Promise<void> {
    for (const [id, at] of await analyzedSince(client, this.basis)) {
      const table = at === this.lastAnalyzed.get(id) ? undefined : this.tables.find((one) => one.id === id);
      if (!table) continue;
      if (!(await mayBeAnalyzing(client, id))) this.lastAnalyzed.set(id, at);
      const columns = contradictedColumns(table, await readStatistics(client, id, table.columns));
      const [before, now] = [this.contradicted.get(id) ?? [], columns].map((own) =>
        own.map(({ column, analyzed }) => [column, analyzed]),
      );
      if (isDeepStrictEqual(before, now)) continue;
      if (columns.length > 0) this.contradicted.set(id, columns);
      else this.contradicted.delete(id);
      onChange(
        id,
        columns.map(({ column }) => column),
      );
    }
  }

  /** The columns that this query leaves to PostgreSQL, since it asks for values that the model has wrong. */
  outdatedIn({ scans }: Query): Hidden[] {
    if (this.contradicted.size === 0) return [];
    return scans.flatMap(({ table, filters }) =>
      (this.contradicted.get(table) ?? []).flatMap((one) =>
        touchesContradiction(one, filters) ? { table, column: one.column } : [],
      ),
    );
  }
}
