import pg from 'pg';

export type Client = pg.Client;

/** Marks the statements that read users' tables, to keep them out of the workload. */
export const OWN_STATEMENT = '/* pg_bayes */';

/** Node leaves the message empty when it tried several addresses. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return reasonOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Reports each error's reason, unless it repeats the one before. */
export function withoutRepeats(report: (reason: string) => void): (error: unknown) => void {
  let last = '';
  return (error) => {
    const reason = reasonOf(error);
    if (reason !== last) report(reason);
    last = reason;
  };
}

export async function connect(url: string, name: string): Promise<Client> {
  let client: Client;
  try {
    client = new pg.Client({
      connectionString: url,
      application_name: name,
      connectionTimeoutMillis: 10_000,
      keepAlive: true,
    });
    // A lost connection also fails the next query, which is where it is handled.
    client.on('error', () => {});
    await client.connect();
  } catch (error) {
    throw new Error(`cannot connect to PostgreSQL (${reasonOf(error)}). Check DATABASE_URL and that the server is up.`);
  }
  return client;
}

async function requireExtension(client: Client): Promise<void> {
  const { rows } = await client.query(
    `SELECT current_database() AS database, EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'pg_bayes') AS found`,
  );
  if (!rows[0].found) {
    throw new Error(
      `the extension pg_bayes is missing in database "${rows[0].database}". Run CREATE EXTENSION pg_bayes there.`,
    );
  }
}

/** Connects to a database that has the extension. Our own statements never ask the sidecar. */
export async function connectToExtension(url: string, name: string): Promise<Client> {
  const client = await connect(url, name);
  try {
    await client.query('SET pg_bayes.mode = off');
    // Only a privileged role may do this; for any other, OWN_STATEMENT still keeps our table reads out.
    await client.query('SET pg_stat_statements.track = none').catch(() => {});
    await requireExtension(client);
    return client;
  } catch (error) {
    await client.end();
    throw error;
  }
}

export async function withDatabase<T>(url: string, name: string, use: (client: Client) => Promise<T>): Promise<T> {
  const client = await connectToExtension(url, name);
  try {
    return await use(client);
  } finally {
    await client.end();
  }
}

export async function inTransaction<T>(client: Client, mode: string, run: () => Promise<T>): Promise<T> {
  await client.query(`BEGIN ${mode}`);
  try {
    const result = await run();
    await client.query('COMMIT');
    return result;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}
