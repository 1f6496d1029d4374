import { percentile } from './q-error.js';

type Load = (round: number) => Promise<{ tps: number }>;

/** Runs short loads in pairs for so long, since a machine's speed wanders. Each goes first in turn. */
export async function compareThroughput(load: Load, baseline: Load, seconds: number): Promise<string> {
  const ratios: number[] = [];
  for (const end = Date.now() + 1000 * seconds; ratios.length < 2 || Date.now() < end; ) {
    const round = ratios.length;
    const before = round % 2 ? undefined : await baseline(round);
    const { tps } = await load(round);
    ratios.push(tps / (before ?? (await baseline(round))).tps);
  }
  const [low, median, high] = [25, 50, 75].map((percent) => percentile(ratios, percent).toFixed(3));
  return `${median}, the median of ${ratios.length} pairs; quartiles ${low} and ${high}`;
}
