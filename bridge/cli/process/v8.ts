import { setFlagsFromString } from 'node:v8';

/**
 * A request's garbage dies young, so a small young generation is enough, and it stays in the processor's cache. Little
 * reaches the old one, which therefore needs little room to grow. Call this before loading modules makes either grow.
 */
function keepHeapsSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  // So little is collected sooner than other threads wake up to help.
  setFlagsFromString('--no-parallel-scavenge');
  setFlagsFromString('--heap-growing-percent=20');
}

/** Sets V8 up for answering requests. */
export function tuneV8(): void {
  keepHeapsSmall();
  // Most functions run once for a request. At V8's own budget, the warm-up would end before they were optimized.
  setFlagsFromString('--interrupt-budget=20000');
}
