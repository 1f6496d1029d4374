import type { Logger } from 'pino';
import type { Answer } from '../../planner/estimate/query.js';
import type { EstimateRequest } from './protocol.js';

const REMEMBERED = 10_000;

/** Logs what the model would have said, once for each statement, query level and model. It logs no constants. */
export function shadowRecorder(log: Logger): (request: EstimateRequest, answer: Answer, version: number) => void {
  const seen = new Set<string>();
  return ({ queryId, query, stockRows }, { logSelectivities }, version) => {
    const name = `${version} ${queryId} ${query.scans.map(({ table }) => table)}`;
    if (seen.has(name)) return;
    if (seen.size >= REMEMBERED) seen.clear();
    seen.add(name);
    const scans = query.scans.map(({ table, tuples = 0 }, i) => ({
      table,
      stockRows: stockRows[i],
      modelRows: Math.round(tuples * Math.exp(logSelectivities.get(1 << i) ?? 0)),
    }));
    log.info({ queryId: String(queryId), version, scans }, 'shadow estimate');
  };
}
