export function qError(estimate: number, truth: number): number {
  const ratio = Math.max(estimate, 1) / Math.max(truth, 1);
  return Math.max(ratio, 1 / ratio);
}

/** Interpolates between the two nearest ranks. */
export function percentile(values: readonly number[], percent: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const rank = ((sorted.length - 1) * percent) / 100;
  const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return below + (above - below) * (rank % 1);
}
