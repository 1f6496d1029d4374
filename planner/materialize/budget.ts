import { fillGreedily } from './greedy.js';

/** Something that could be materialized. */
export interface Candidate {
  readonly bytes: number;
  /** What it takes of the budget: its bytes, or more if it is slow to compute. */
  readonly price: number;
  /** The weighted work that it would save, beside those chosen so far. */
  benefit(): number;
  choose(): void;
}

/** Chooses candidates of all kinds and tables by benefit per byte (Aslay et al., section V-A). Returns their bytes. */
export function spendBudget(candidates: readonly Candidate[], total: number): number {
  let bytes = 0;
  const chosen = {
    add(candidate: Candidate) {
      candidate.choose();
      bytes += candidate.bytes;
    },
  };
  fillGreedily(chosen, candidates, (candidate) => candidate.benefit(), { total, sizeOf: ({ price }) => price });
  return bytes;
}
