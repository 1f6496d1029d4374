import type { Client } from '../postgres/connect/connection.js';
import { applyPins, type Decision, readDecisions, retryDecisions, saveDecisions } from '../postgres/store/decisions.js';

/*
 * The backend judges each run by itself, since that has to hold with no round trip and against a wrong sidecar. This
 * is the part of the guard that can wait: new models, a DBA's pins, and saving the decisions in case of a crash.
 */

const SAVE_EVERY_MS = 300_000;
const MAX_SKIPPED_DOUBLINGS = 4;

/** A statement on stock gets the next model. One that keeps losing waits for twice as many each time. */
export function deservesModel(decision: Pick<Decision, 'model' | 'repeats' | 'isOnTrial'>, version: number): boolean {
  const { model, repeats, isOnTrial } = decision;
  return !isOnTrial && Math.abs(version - (model ?? 0)) >= 2 ** Math.min(repeats, MAX_SKIPPED_DOUBLINGS);
}

/** Returns what to call at each of the sidecar's checks. It writes to no table, so it works on a standby. */
export function guardKeeper(): (client: Client, version: number) => Promise<void> {
  let offered = 0;
  let savedAt = Date.now();
  return async (client, version) => {
    await applyPins(client);
    if (version > 0 && version !== offered) {
      const onStock = await readDecisions(client, { planner: 'stock' });
      await retryDecisions(
        client,
        onStock.filter((decision) => deservesModel(decision, version)),
      );
      offered = version;
    }
    if (Date.now() > savedAt + SAVE_EVERY_MS) {
      savedAt = Date.now();
      await saveDecisions(client);
    }
  };
}
