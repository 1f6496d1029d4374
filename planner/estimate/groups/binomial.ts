/** Beyond this mean, a count is taken to be normal. */
const SMALL_MEAN = 12;
/** The middles of the sixteenths of the standard normal distribution, above its mean. */
const QUANTILES = [0.078, 0.237, 0.402, 0.579, 0.776, 1.01, 1.318, 1.863];

/** The expected value of `f` for the number of `trials` that pass, each with a `chance`. */
export function overBinomial(trials: number, chance: number, f: (count: number) => number): number {
  if (chance >= 0.999 || chance <= 0) return f(chance > 0 ? trials : 0);
  const [n, mean] = [Math.max(1, Math.round(trials)), trials * chance];
  if (mean > SMALL_MEAN || mean >= n) {
    const deviation = Math.sqrt(mean * (1 - chance));
    return (
      QUANTILES.reduce((sum, z) => sum + f(mean - z * deviation) + f(mean + z * deviation), 0) / (2 * QUANTILES.length)
    );
  }
  const odds = mean / (n - mean);
  let [sum, left, probability] = [0, 1, (1 - mean / n) ** n];
  for (let count = 0; count <= n && (left > 1e-4 || count < 2); count++) {
    sum += probability * f(count);
    left -= probability;
    probability *= (odds * (n - count)) / (count + 1);
  }
  return sum;
}
