import { setFlagsFromString } from 'node:v8';

/**
 * A request's garbage dies young, so a small nursery is enough. It stays in the processor's cache, and spares each thread
 * about 30 MB. Call this before loading modules, which would make it grow.
 */
export function keepYoungGenerationSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}
