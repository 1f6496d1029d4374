import { describeMisestimate, type Misestimate } from '../../../planner/explain/misestimate.js';
import { type Catalog, readCatalog } from '../catalog/catalog.js';
import type { Client } from '../connect/connection.js';
import { readSamples, type Sample, type SampledNode } from '../store/samples.js';
import { findStatements, readStatements } from '../store/statements.js';

/** One statement that was planned both ways in shadow mode. */
export interface Finding {
  readonly queryId: string;
  /** The schemas of its tables. Statements that differ only in these may share a queryid, and then also their calls and time. */
  readonly schemas: readonly string[];
  /** As pg_stat_statements has it, without its constants. */
  readonly statement: string | null;
  readonly calls: number;
  readonly totalMs: number;
  /** The scan or join that the two plans both have, and differ on most. */
  readonly relations: readonly string[];
  readonly stockRows: number;
  readonly bayesRows: number;
  readonly difference: number;
  readonly planChanges: boolean;
  readonly stockPlan: string;
  readonly bayesPlan: string;
  readonly cause: string | null;
}

const relationsOf = ({ relation, inputs }: SampledNode): string[] =>
  relation ? [relation] : inputs.flatMap(relationsOf);

/** The rows of each scan and join, by its relations. A loop's inner side has the rows of one probe, and a worker its share. */
function rowsByRelations(nodes: readonly SampledNode[], found = new Map<string, number>()): Map<string, number> {
  for (const node of nodes) {
    const name = JSON.stringify(relationsOf(node).sort());
    if (/Scan|Join|Loop|Gather/.test(node.method) && !found.has(name)) found.set(name, Math.max(1, node.rows));
    rowsByRelations(node.method === 'Nested Loop' ? node.inputs.slice(0, 1) : node.inputs, found);
  }
  return found;
}

function describePlan(nodes: readonly SampledNode[], indexNames: Readonly<Record<number, string>>): string {
  return nodes
    .map(({ method, relation, index, inputs }) => {
      if (relation) return `${method} ${relation}${index ? ` by ${indexNames[index] ?? index}` : ''}`;
      return method ? `${method} (${describePlan(inputs, indexNames)})` : describePlan(inputs, indexNames);
    })
    .join(', ');
}

const logOf = (ratio: number) => Math.abs(Math.log(ratio));

function largestDifference(sample: Sample): Pick<Finding, 'relations' | 'stockRows' | 'bayesRows' | 'difference'> {
  const [stock, bayes] = [rowsByRelations(sample.stock), rowsByRelations(sample.bayes)];
  const [[name, stockRows, bayesRows] = ['[]', 1, 1]] = [...stock]
    .flatMap(([name, rows]) => (bayes.has(name) ? [[name, rows, bayes.get(name) as number] as const] : []))
    .sort((a, b) => logOf(b[1] / b[2]) - logOf(a[1] / a[2]));
  const difference = Math.max(stockRows / bayesRows, bayesRows / stockRows);
  return { relations: JSON.parse(name), stockRows, bayesRows, difference };
}

function mainCause({ causes }: Sample, tables: Catalog['tables']): string | null {
  const nameOf = ({ table, column }: Misestimate['columns'][number]) =>
    `${tables.get(table)?.name ?? table}.${tables.get(table)?.columns.find(({ id }) => id === column)?.name ?? column}`;
  const [cause] = causes
    .filter(({ factor }) => logOf(factor) > Math.log(1.5))
    .sort((a, b) => logOf(b.factor) - logOf(a.factor));
  return cause ? describeMisestimate(cause, [...new Set(cause.columns.map(nameOf))]) : null;
}

/** The statements whose estimates differ most come first. */
export async function readFindings(client: Client): Promise<Finding[]> {
  const { tables } = await readCatalog(client);
  const recorded = await readStatements(client, (await findStatements(client)).source);
  const statements = new Map(recorded.map((statement) => [statement.queryId, statement]));
  const { rows } = await client.query(
    `SELECT json_object_agg(oid, relname) AS names FROM pg_class WHERE relkind = 'i'`,
  );

  const findings = (await readSamples(client)).map(({ queryId, tables: ids, sample }): Finding => {
    const [stockPlan, bayesPlan] = [sample.stock, sample.bayes].map((plan) => describePlan(plan, rows[0].names));
    const { sql = null, total: [calls, totalMs] = [0, 0] } = statements.get(queryId) ?? {};
    return {
      queryId,
      schemas: [...new Set(ids.flatMap((id) => tables.get(id)?.schema ?? []))].sort(),
      statement: sql,
      calls,
      totalMs,
      ...largestDifference(sample),
      planChanges: stockPlan !== bayesPlan,
      stockPlan,
      bayesPlan,
      cause: mainCause(sample, tables),
    };
  });
  return findings.sort((a, b) => b.difference - a.difference || b.totalMs - a.totalMs);
}
