const HEAVY_KEYS = 1024;

/** Of one key's rows in a table, a key sample keeps at most so many. */
export const ROWS_PER_KEY = 32;
/** No read for a sample fetches more rows. */
export const MAX_READ = 2 ** 17;
/** The rows that the sampled keys themselves may have kept, in all members together. */
const MAX_KEPT = 2 ** 15;
const KEYS_PER_MEMBER = 16;

/** The heaviest first. Of two that weigh the same, the earlier is taken. */
export function heaviestKeys(weights: Float64Array, most = HEAVY_KEYS): Int32Array {
  const best = (keys: number[]) => keys.sort((a, b) => weights[b] - weights[a] || a - b).slice(0, most);
  let found: number[] = [];
  for (let key = 0, least = -Infinity; key < weights.length; key++) {
    if (weights[key] <= least || found.push(key) < 2 * most) continue;
    found = best(found);
    least = weights[found[most - 1]];
  }
  return Int32Array.from(best(found));
}

/** The keys that are heaviest in each member, then those that are heaviest in the join of all, while their rows fit. */
export function keysToSample(counts: readonly Uint32Array[]): number[] {
  const joined = new Float64Array(counts[0].length);
  for (const member of counts) for (let key = 0; key < joined.length; key++) joined[key] += Math.log1p(member[key]);
  const byMember = counts.flatMap((member) => {
    // The join breaks ties.
    const weights = joined.map((log, key) => member[key] - 1 / (2 + log));
    return [...heaviestKeys(weights, KEYS_PER_MEMBER)];
  });
  const ranked = new Set([...byMember, ...heaviestKeys(joined)]);

  const read = counts.map(() => 0);
  const chosen: number[] = [];
  let kept = 0;
  for (const key of ranked) {
    if (kept >= MAX_KEPT) break;
    if (counts.some((member, m) => read[m] + member[key] > MAX_READ)) continue;
    counts.forEach((member, m) => {
      read[m] += member[key];
      kept += Math.min(member[key], ROWS_PER_KEY);
    });
    chosen.push(key);
  }
  return chosen;
}
