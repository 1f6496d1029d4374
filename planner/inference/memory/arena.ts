import { BLOCK, padded } from '../kernels/vector-kernels.js';
import type { Heap } from './heap.js';

export const CHUNK_CELLS = 2 ** 17;

/** One thread's working memory, which is all given back at once. */
export class Arena {
  /** The cells taken since the last reset. */
  used = 0;
  private readonly chunks: { readonly start: number; readonly end: number }[] = [];
  private next = 0;
  private at = 0;
  private end = 0;

  /** `mayGrow` is asked before each new chunk. */
  constructor(
    private readonly heap: Heap,
    private readonly mayGrow: (cells: number) => boolean = () => true,
  ) {}

  /** Only the last block is zeroed, so that the padding is. Returns 0 if the arena may not grow. */
  take(length: number): number {
    const cells = padded(length || 1);
    while (this.at + cells > this.end) if (!this.nextChunk(cells)) return 0;
    this.at += cells;
    this.used += cells;
    this.heap.machine.vectors.clear(this.at - BLOCK, BLOCK);
    return this.at - cells;
  }

  reset(): void {
    this.used = this.next = this.at = this.end = 0;
  }

  private nextChunk(least: number): boolean {
    if (this.next === this.chunks.length) {
      const cells = Math.max(least, CHUNK_CELLS);
      if (!this.mayGrow(cells)) return false;
      const start = this.heap.allocate(cells);
      this.chunks.push({ start, end: start + cells });
    }
    ({ start: this.at, end: this.end } = this.chunks[this.next++]);
    return true;
  }
}
