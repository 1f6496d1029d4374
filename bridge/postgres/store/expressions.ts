import type { Expression } from '../../../planner/model/schema.js';
import { type CatalogTable, readTable } from '../catalog/catalog.js';
import { jsonFieldsOf, mayStore } from '../catalog/expression-constants.js';
import { BUSY, type Canonical, canonicalOf, type TableExpression } from '../catalog/expressions.js';
import type { Client } from '../connect/connection.js';
import { readsCommonFields } from '../rows/json-fields.js';

/** Each table has places of its own, so that no traffic on one table can crowd out another's expressions. */
const RECORDED_PER_TABLE = 48;
const LEARNED_PER_TABLE = 12;

const WEIGHT = `weight * 0.5 ^ least(100, extract(epoch FROM now() - weighed_at)::float8 / 86400)`;
/** One that is learned gives way only to one that is clearly used more. One that failed comes last. */
const BEST_FIRST = `EXISTS (SELECT FROM bayes.set_aside s WHERE (s.relation, s.expression) = (e.relation, e.expression)),
  ${WEIGHT} + 1.5 * is_learned::int DESC, expression, zone`;

async function insert(client: Client, table: number, { sql, zone }: Expression): Promise<void> {
  await client.query(
    `INSERT INTO bayes.expressions (relation, expression, zone, is_vetted)
     SELECT $1::oid, $2, $3, true WHERE NOT bayes.reads_hidden($1::oid, $2)
     ON CONFLICT (relation, expression, zone) DO UPDATE SET is_vetted = true`,
    [table, sql, zone],
  );
  await client.query(
    `DELETE FROM bayes.expressions WHERE ctid IN (
       SELECT ctid FROM bayes.expressions e WHERE relation = $1::oid ORDER BY ${BEST_FIRST} OFFSET $2)`,
    [table, RECORDED_PER_TABLE],
  );
}

/** Records any text that proves to be an expression on the table, and to hold no statement's values. */
export async function vetExpression(
  client: Client,
  table: CatalogTable,
  candidate: Expression,
): ReturnType<typeof canonicalOf> {
  const found = await canonicalOf(client, table, candidate);
  if (!found || found === BUSY) return found;
  const { rowCount } = await client.query(
    'SELECT FROM bayes.expressions WHERE (relation, expression, zone) = ($1::oid, $2, $3) AND is_vetted',
    [table.id, found.sql, found.zone],
  );
  if (rowCount) return found;
  if (!(await readsCommonFields(client, table, found.sql))) return undefined;
  await insert(client, table.id, found);
  return found;
}

/** Counts a use of an expression that the hooks sent. Call it outside a transaction. */
export async function recordExpression(client: Client, { table: id, ...expression }: TableExpression): Promise<void> {
  if (!mayStore(expression.sql)) return;
  const { rowCount } = await client.query(
    `UPDATE bayes.expressions SET weight = ${WEIGHT} + 1, weighed_at = now() WHERE (relation, expression, zone) = ($1::oid, $2, $3)`,
    [id, expression.sql, expression.zone],
  );
  if (rowCount) return;
  if (jsonFieldsOf(expression.sql).length === 0) return insert(client, id, expression);
  const table = await readTable(client, id);
  if (table && !table.obstacle) await vetExpression(client, table, expression);
}

/** Forgets the expressions of dropped tables and hidden columns, and vets those that came from elsewhere. */
export async function cleanExpressions(client: Client, tables: ReadonlyMap<number, CatalogTable>): Promise<void> {
  const { rows } = await client.query<TableExpression>(`
    DELETE FROM bayes.expressions WHERE NOT is_vetted OR NOT EXISTS (SELECT FROM pg_class WHERE oid = relation)
      OR relation IN (SELECT relation FROM bayes.hidden) AND bayes.reads_hidden(relation, expression)
    RETURNING relation::oid AS table, expression AS sql, zone`);
  for (const row of rows) {
    const table = tables.get(row.table);
    if (table && !table.obstacle) await vetExpression(client, table, row);
  }
}

/** The most deserving first. */
export async function readExpressions(client: Client): Promise<TableExpression[]> {
  const { rows } = await client.query(
    `SELECT relation::oid AS table, expression AS sql, zone FROM bayes.expressions e ORDER BY ${BEST_FIRST}`,
  );
  return rows;
}

/** Takes the first few candidates that can be learned. One scan reads them all, so they must agree on the time zone. */
export async function chooseExpressions(
  client: Client,
  table: CatalogTable,
  candidates: readonly Expression[],
): Promise<Canonical[]> {
  const chosen: Canonical[] = [];
  for (const candidate of candidates) {
    const found = chosen.length < LEARNED_PER_TABLE ? await vetExpression(client, table, candidate) : BUSY;
    if (found === BUSY) break;
    if (found && !chosen.some(({ sql, zone }) => sql === found.sql || (zone && found.zone && zone !== found.zone)))
      chosen.push(found);
  }
  if (candidates.length > 0)
    await client.query(
      'UPDATE bayes.expressions SET is_learned = NOT is_learned WHERE relation = $1::oid AND is_learned <> (expression = ANY ($2))',
      [table.id, chosen.map(({ sql }) => sql)],
    );
  return chosen;
}
