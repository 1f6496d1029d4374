import type { Estimator } from '../../../planner/estimate/estimator.js';
import { type Revision, revisedAnswer } from '../../../planner/estimate/statistics/revised-answer.js';
import type { Answer } from '../../../planner/model/query.js';
import { encodeReply, NOTHING_TO_ADD } from '../wire/reply.js';
import type { EstimateRequest } from '../wire/request.js';
import { withoutExcluded } from './exclusions.js';

/** A model version, ready to answer on one thread. */
export interface AnsweringModel {
  readonly version: number;
  readonly estimator: Estimator;
}

const hasAny = (flags: Answer['judged']) => flags.some((filters) => filters.includes(true));

function hasNews(answer: Answer): boolean {
  if (answer.links.length > 0 || answer.grouping || answer.walk || hasAny(answer.judged)) return true;
  return [answer.semiJoinFactors, answer.parameters, answer.matches].some((found) => found?.some(Boolean));
}

/** The costly part of a reply, which any thread can work out. */
export function infer(
  { version, estimator }: AnsweringModel,
  { query, queryId }: Pick<EstimateRequest, 'query' | 'queryId'>,
  protocol: number,
  revision?: Revision,
): Buffer {
  const answer = revision
    ? revisedAnswer(withoutExcluded(query, revision.outdated), revision, (revised) =>
        estimator.answer(revised, queryId),
      )
    : estimator.answer(query, queryId);
  const known = protocol >= 3 ? estimator.knownFilters(query) : [];
  // The hooks can bound a window's rows by themselves, but only do so once the model has a say.
  const isWorthSending = hasNews(answer) || hasAny(known) || query.window;
  return encodeReply(version, isWorthSending ? answer : NOTHING_TO_ADD, protocol, known);
}
