import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** For the last requests to let go of the model. */
const DELAY_MS = 200;

let due: NodeJS.Timeout | undefined;

/** A model's memory is freed once every thread has collected it, and requests make too little garbage for V8 to look. */
export function collectGarbageSoon(): void {
  setFlagsFromString('--expose-gc');
  clearTimeout(due);
  due = setTimeout(() => runInNewContext('gc')(), DELAY_MS).unref();
}
