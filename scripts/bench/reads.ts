import { readCatalog } from '../../bridge/postgres/catalog/catalog.js';
import { type Client, withDatabase } from '../../bridge/postgres/connect/connection.js';
import { type CellForm, formOf } from '../../bridge/postgres/rows/cells.js';
import { copiedRows, cursorRows } from '../../bridge/postgres/rows/streams.js';
import { survey } from '../../bridge/postgres/rows/survey.js';
import { columnSql, sampleSql } from '../../bridge/postgres/rows/table-sql.js';
import { percentile } from './harness/q-error.js';

const WAYS = { COPY: copiedRows, 'pg-query-stream': cursorRows };
const ROUNDS = 5;

interface Read {
  readonly sql: string;
  readonly forms: readonly CellForm[];
}

/** The statements with which the learner reads each table's rows. */
async function samplingStatements(client: Client): Promise<Read[]> {
  const statements: Read[] = [];
  for (const table of (await readCatalog(client)).tables.values()) {
    if (table.obstacle) continue;
    const cells = table.columns.map(({ id }) => columnSql(table, id, 'value'));
    statements.push({
      sql: `SELECT ${cells} ${sampleSql(await survey(client, table))}`,
      forms: table.columns.map(formOf),
    });
  }
  return statements;
}

async function readAll(client: Client, statements: readonly Read[], read: typeof copiedRows) {
  const start = performance.now();
  let rows = 0;
  for (const { sql, forms } of statements) for await (const batch of read(client, sql, forms)) rows += batch.length;
  return { rows, ms: performance.now() - start };
}

/** Reads every table both ways, in turns, and prints the median times. */
export function compareReads(url: string): Promise<void> {
  return withDatabase(url, 'pg-bayes script', async (client) => {
    const statements = await samplingStatements(client);
    const ways = Object.entries(WAYS).map(([name, read]) => ({ name, read, rows: 0, times: [] as number[] }));
    for (let round = 0; round < ROUNDS; round++) {
      for (const way of round % 2 ? ways.toReversed() : ways) {
        const { rows, ms } = await readAll(client, statements, way.read);
        way.rows = rows;
        way.times.push(ms);
      }
    }
    const copy = percentile(ways[0].times, 50);
    for (const { name, rows, times } of ways) {
      const ms = percentile(times, 50);
      console.log(`${name}: ${rows} rows in ${ms.toFixed(0)} ms, ${(ms / copy).toFixed(2)} of COPY's time`);
    }
  });
}
