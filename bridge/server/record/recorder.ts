import { type ColumnRef, predicatesOf } from '../../../planner/model/query.js';
import { shapeOfQuery } from '../../../planner/model/workload.js';
import { recordExpression } from '../../postgres/catalog/expressions.js';
import type { Client } from '../../postgres/connect/connection.js';
import { recordShape } from '../../postgres/store/history.js';
import type { EstimateRequest } from '../wire/request.js';

/** What the sidecar learns from requests, kept until it can be written to the database. */
export interface Notebook {
  /** Keeps `write` unless something of that name has been noted already. */
  note(name: string, write: (client: Client) => Promise<void>): void;
  has(name: string): boolean;
  /** `version` is the model that the statement is planned with, or 0. */
  noteRequest(request: EstimateRequest, version: number): void;
  /** A note stays until it has been written, unless the server refuses it. */
  flush(client: Client): Promise<void>;
}

const REMEMBERED = 50_000;
const MAX_WAITING = 2000;

export function notebook(onNote: () => void): Notebook {
  const seen = new Set<string>();
  const waiting: ((client: Client) => Promise<void>)[] = [];

  const note: Notebook['note'] = (name, write) => {
    if (seen.has(name) || waiting.length >= MAX_WAITING) return;
    if (seen.size >= REMEMBERED) seen.clear();
    seen.add(name);
    if (waiting.push(write) === 1) onNote();
  };

  /** pg_stat_statements hides the constants in an expression, so each one is noted for the next rebuild. */
  function noteExpression(table: number, { expression }: ColumnRef): void {
    if (expression)
      note(`${table} ${expression.sql} ${expression.zone}`, (client) =>
        recordExpression(client, { table, ...expression }),
      );
  }

  return {
    note,
    has: (name) => seen.has(name),
    noteRequest({ queryId, query }, version) {
      const { scans, groupBy = [] } = query;
      let name = `${queryId} ${version}`;
      for (const { table } of scans) name += ` ${table}`;
      if (queryId !== 0n && !seen.has(name)) {
        const shape = shapeOfQuery(query);
        note(name, (client) => recordShape(client, { queryId: `${queryId}`, shape, version }));
      }
      for (const column of groupBy) noteExpression(scans[column.scan].table, column);
      for (const { table, filters } of scans)
        for (const filter of filters) for (const predicate of predicatesOf(filter)) noteExpression(table, predicate);
    },
    async flush(client) {
      for (; waiting.length > 0; waiting.shift()) {
        // Class 22 is bad data, which would fail every time.
        await waiting[0](client).catch((error) => (error.code?.startsWith('22') ? undefined : Promise.reject(error)));
      }
    },
  };
}
