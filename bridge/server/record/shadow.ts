import { isUtf8 } from 'node:buffer';
import type { Logger } from 'pino';
import { explainMisestimate } from '../../../planner/explain/misestimate.js';
import type { Answer } from '../../../planner/model/query.js';
import { recordSample, type Sample } from '../../postgres/store/samples.js';
import type { LoadedModel } from '../models/loader.js';
import type { EstimateRequest } from '../wire/request.js';
import type { Notebook } from './recorder.js';

export interface Shadow {
  /** Logs what the model says, without constants. Returns true if a sample of the statement's plans is still wanted. */
  hear(request: EstimateRequest, answer: Answer, model: LoadedModel): boolean;
  /** Takes a frame of kind 3. */
  takeSample(body: Buffer, model: LoadedModel): void;
}

const MAX_AWAITED = 1000;

/** Records each statement once for each model. */
export function shadowRecorder(notes: Notebook, log: Logger): Shadow {
  const awaited = new Map<string, Map<string, EstimateRequest>>();
  return {
    hear(request, { logSelectivities }, { version }) {
      const { queryId, query, stockRows } = request;
      const name = `sample ${queryId} ${version}`;
      if (notes.has(name)) return false;
      if (awaited.size >= MAX_AWAITED) awaited.clear();
      const levels = awaited.get(name) ?? new Map();
      const tables = query.scans.map(({ table }) => table).join();
      if (!levels.has(tables)) {
        const scans = query.scans.map(({ table, tuples = 0 }, i) => ({
          table,
          stockRows: stockRows[i],
          modelRows: Math.round(tuples * Math.exp(logSelectivities.get(1 << i) ?? 0)),
        }));
        log.info({ queryId: String(queryId), version, scans }, 'shadow estimate');
      }
      awaited.set(name, levels.set(tables, request));
      return queryId !== 0n;
    },

    takeSample(body, { version, estimator }) {
      const queryId = body.readBigInt64BE(0);
      const name = `sample ${queryId} ${version}`;
      const levels = [...(awaited.get(name)?.values() ?? [])];
      const json = body.subarray(8);
      const plans: Sample = JSON.parse(json.toString(isUtf8(json) ? 'utf8' : 'latin1'));
      awaited.delete(name);
      notes.note(name, (client) => {
        const causes = levels.flatMap(({ query, stockRows }) => explainMisestimate(estimator, query, stockRows) ?? []);
        return recordSample(client, `${queryId}`, version, { ...plans, causes });
      });
    },
  };
}
