import type { Estimator } from '../../../planner/estimate/estimator.js';
import { type Revision, revisedAnswer } from '../../../planner/estimate/statistics/revised-answer.js';
import type { Answer, Query } from '../../../planner/model/query.js';
import { encodeReply, NOTHING_TO_ADD } from '../wire/reply.js';
import { withoutExcluded } from './exclusions.js';

/** A model version, ready to answer on one thread. */
export interface AnsweringModel {
  readonly version: number;
  readonly estimator: Estimator;
}

const hasNews = ({ links, grouping, semiJoinFactors, judged, known = [], parameters, matches, walk }: Answer) =>
  links.length > 0 ||
  grouping ||
  walk ||
  [semiJoinFactors, parameters, matches].some((found) => found?.some(Boolean)) ||
  [...judged, ...known].some((filters) => filters.includes(true));

/** The costly part of a reply, which any thread can work out. */
export function infer(
  { version, estimator }: AnsweringModel,
  query: Query,
  protocol: number,
  revision?: Revision,
): Buffer {
  const estimates = revision
    ? revisedAnswer(withoutExcluded(query, revision.outdated), revision, estimator.answer)
    : estimator.answer(query);
  const answer = protocol >= 3 ? { ...estimates, known: estimator.knownFilters(query) } : estimates;
  // The hooks can bound a window's rows by themselves, but only do so once the model has a say.
  return encodeReply(version, hasNews(answer) || query.window ? answer : NOTHING_TO_ADD, protocol);
}
