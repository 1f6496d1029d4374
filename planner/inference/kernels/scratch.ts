/** Lays out a program's temporary tables, reusing the cells of those that it has finished with. */
export interface Scratch {
  take(cells: number): number;
  release(offset: number): void;
  readonly peak: () => number;
}

export function createScratch(): Scratch {
  const taken: { start: number; end: number }[] = [];
  let peak = 0;
  return {
    take(cells) {
      const next = taken.findIndex(({ start }, i) => start - (i > 0 ? taken[i - 1].end : 0) >= cells);
      const index = next < 0 ? taken.length : next;
      const start = index > 0 ? taken[index - 1].end : 0;
      taken.splice(index, 0, { start, end: start + cells });
      peak = Math.max(peak, start + cells);
      return start;
    },
    release(offset) {
      taken.splice(
        taken.findIndex(({ start }) => start === offset),
        1,
      );
    },
    peak: () => peak,
  };
}
