import type { Client } from '../../postgres/connect/connection.js';
import type { Read } from '../../postgres/rows/reader.js';
import type { Build } from '../../postgres/store/builds.js';

/** What every job of a build gets. */
export interface JobContext {
  readonly client: Client;
  readonly build: Build;
  readonly read: Read;
  /** Names a part that the job begins to make, and the table to set aside if that fails. */
  begin(part: string, table: number): Promise<void>;
}
