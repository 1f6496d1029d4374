/*
 * In shadow mode, a backend that is asked for a sample plans the statement again with the estimates, and then sends both
 * plans. The query levels that it asks about in between are the statement's, so they are kept by connection.
 */

import { isUtf8 } from 'node:buffer';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { explainMisestimate } from '../../../planner/explain/misestimate.js';
import type { Query } from '../../../planner/model/query.js';
import { recordSample, type Sample } from '../../postgres/store/samples.js';
import type { LoadedModel } from '../models/loader.js';
import { shardFor } from '../models/shards.js';
import type { Connection } from '../wire/connection.js';
import { type EstimateRequest, tablesOf } from '../wire/request.js';
import { levelName } from './workload.js';
import type { WriteQueue } from './write-queue.js';

export interface Shadow {
  /**
   * Hears of a request in shadow mode. `estimated` is its query without what is excluded, if the model had estimates for
   * it. Returns true if a sample of the statement's plans is still wanted.
   */
  hear(connection: Connection, request: EstimateRequest, model?: LoadedModel, estimated?: Query): boolean;
  /** Takes a frame of kind 3. */
  takeSample(connection: Connection, body: Buffer, model: LoadedModel): void;
}

interface AwaitedSample {
  readonly queryId: bigint;
  readonly levels: Map<string, { readonly request: EstimateRequest; readonly estimated?: Query }>;
}

const MAX_NAMES = 50_000;
const MAX_LEVELS = 100;

/** An older library does not list the relations that the plans depend on. */
function parsePlans(json: Buffer): Sample & { tables?: number[] } {
  try {
    return JSON.parse(json.toString(isUtf8(json) ? 'utf8' : 'latin1'));
  } catch {
    // The parser's own message would quote the estimates.
    throw new RangeError('a sample is not JSON');
  }
}

/** The reply may come from another thread or the cache, so the scans are estimated again, without their joins. */
function scanRows({ shards }: LoadedModel, query: Query, { stockRows }: EstimateRequest) {
  const { scans } = query;
  const logSelectivities = shardFor(shards, query)?.estimator.answer({ scans, equalities: [] }).logSelectivities;
  return scans.map(({ table, tuples = 0 }, i) => ({
    table,
    stockRows: stockRows[i],
    modelRows: Math.round(tuples * Math.exp(logSelectivities?.get(1 << i) ?? 0)),
  }));
}

/** Records each statement once for each model. */
export function shadowRecorder(writes: WriteQueue, log: Logger): Shadow {
  const awaited = new WeakMap<Connection, AwaitedSample>();
  /** By level. */
  const states = new LRUCache<string, 'logged' | 'sampled'>({ max: MAX_NAMES });
  return {
    hear(connection, request, model, estimated) {
      const [{ queryId }, version] = [request, model?.version ?? 0];
      const name = levelName(request, version);
      if (model && estimated && !states.has(name)) {
        states.set(name, 'logged');
        log.info({ queryId: `${queryId}`, version, scans: scanRows(model, estimated, request) }, 'shadow estimate');
      }
      const isWanted = !!estimated && queryId !== 0n && states.get(name) !== 'sampled';
      if (awaited.get(connection)?.queryId !== queryId) {
        if (isWanted) awaited.set(connection, { queryId, levels: new Map() });
        else awaited.delete(connection);
      }
      const levels = awaited.get(connection)?.levels;
      if (levels && levels.size < MAX_LEVELS) levels.set(name, { request, estimated });
      return isWanted && !!levels?.has(name);
    },

    takeSample(connection, body, { version, shards }) {
      const { tables: planned, ...plans } = parsePlans(body.subarray(8));
      const statement = awaited.get(connection);
      awaited.delete(connection);
      if (statement?.queryId !== body.readBigInt64BE(0)) return;
      // Another tenant's statement with this queryid may have been heard of, and have sent no sample.
      const own = [...statement.levels].filter(
        ([, { request }]) => !planned || tablesOf(request).every((table) => planned.includes(table)),
      );
      if (own.length === 0) return;
      const [names, levels] = [own.map(([name]) => name), own.map(([, level]) => level)];
      const tables = levels.flatMap(({ request }) => tablesOf(request));
      const name = `sample ${names.sort()}`;
      writes.add(name, tables[0], async (client) => {
        const causes = levels.flatMap(({ request, estimated }) => {
          const shard = estimated && shardFor(shards, estimated);
          return (shard && explainMisestimate(shard.estimator, estimated, request.stockRows)) ?? [];
        });
        await recordSample(client, `${statement.queryId}`, version, { ...plans, causes }, tables);
      });
      if (writes.has(name)) for (const level of names) states.set(level, 'sampled');
    },
  };
}
