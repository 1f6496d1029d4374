import type { Estimator } from '../../../planner/estimate/estimator.js';
import type { Answer, Query } from '../../../planner/model/query.js';
import { encodeReply, NOTHING_TO_ADD } from '../wire/reply.js';

/** A model version, ready to answer on one thread. */
export interface AnsweringModel {
  readonly version: number;
  readonly estimator: Estimator;
}

const hasNews = ({ links, grouping, semiJoinFactors, judged }: Answer) =>
  links.length > 0 || grouping || semiJoinFactors?.some(Boolean) || judged.some((filters) => filters.includes(true));

/** The costly part of a reply, which any thread can work out. */
export function infer({ version, estimator }: AnsweringModel, query: Query, protocol: number): Buffer {
  const answer = estimator.answer(query);
  return encodeReply(version, hasNews(answer) ? answer : NOTHING_TO_ADD, protocol);
}
