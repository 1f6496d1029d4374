import { setFlagsFromString } from 'node:v8';

/**
 * A request's garbage dies young, so a small young generation is enough, and it stays in the processor's cache. Little
 * reaches the old one, which therefore needs little room to grow. Call this before loading modules makes either grow.
 */
export function keepHeapsSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  // So little is collected sooner than other threads wake up to help.
  setFlagsFromString('--no-parallel-scavenge');
  setFlagsFromString('--heap-growing-percent=20');
}
