import type { Answer } from '../../../planner/model/query.js';

function numbersOf(answer: Answer): number[] {
  const { judged, logSelectivities, upperRatios, probes = [], semiJoinFactors = [], tupleFraction, grouping } = answer;
  return [
    ...judged.flat().map(Number),
    ...[...logSelectivities].flatMap(([scans, log]) => [scans, Math.exp(log), upperRatios?.get(scans) ?? 1]),
    ...probes.flatMap(({ outer, scan, share }) => [outer, scan, share]),
    ...semiJoinFactors.flatMap((factors) => [factors?.matched ?? 0, factors?.fanOut ?? 0]),
    tupleFraction ?? 0,
    grouping?.groups ?? 0,
  ];
}

/** The largest relative difference between any two numbers that stand for the same thing. NaN if one is NaN. */
export function answerDifference(a: Answer, b: Answer): number {
  const [ours, theirs] = [a, b].map(numbersOf);
  if (ours.length !== theirs.length) return Infinity;
  const difference = (value: number, i: number) =>
    value === theirs[i] ? 0 : Math.abs(value - theirs[i]) / Math.max(value, theirs[i]);
  return ours.map(difference).reduce((most, next) => Math.max(most, next), 0);
}
