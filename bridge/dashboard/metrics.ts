import { Counter, Gauge, Registry } from 'prom-client';
import type { Savings } from '../postgres/diagnostics/savings.js';
import type { Status } from '../postgres/diagnostics/status.js';

const describing =
  (registry: Registry) =>
  (name: string, help: string, ...labels: string[]) => ({
    name: `pg_bayes_${name}`,
    help,
    labelNames: ['database', ...labels],
    registers: [registry],
  });

/** Gauges, since a later run can lower them. A statement that is unknown has no series. */
function savingsGauges(about: ReturnType<typeof describing>): (database: string, savings: Savings) => void {
  const times = (
    [
      ['savedMs', 'saved', 'The time saved'],
      ['lostMs', 'lost', 'The time lost'],
      ['marginMs', 'margin', 'Twice the standard error of the time saved less the time lost'],
    ] as const
  ).map(([field, name, help]) => ({
    field,
    total: new Gauge(about(`time_${name}_seconds`, `${help}, over the statements that ran both ways`)),
    each: new Gauge(about(`statement_${name}_seconds`, `${help}, for one statement`, 'id', 'queryid', 'role')),
  }));
  const timed = new Gauge(about('timed_statements', 'Statements whose time saved is known, or is not', 'saving'));
  return (database, savings) => {
    timed.set({ database, saving: 'known' }, savings.known);
    timed.set({ database, saving: 'unknown' }, savings.unknown);
    for (const { field, total, each } of times) {
      if (savings.known > 0) total.set({ database }, savings[field] / 1000);
      for (const { id, queryId, role, [field]: ms } of savings.statements)
        if (ms !== null) each.set({ database, id, queryid: queryId ?? '', role }, ms / 1000);
    }
  };
}

/** By database; one that cannot be reached has no status. */
export async function renderMetrics(
  statuses: ReadonlyMap<string, Status | undefined>,
): Promise<{ type: string; text: string }> {
  const registry = new Registry();
  const about = describing(registry);
  const setSavings = savingsGauges(about);
  const up = new Gauge(about('up', 'Whether the server gets answers from the sidecar'));
  const version = new Gauge(about('model_version', 'The model in use, or 0'));
  const failed = new Gauge(about('last_rebuild_failed', 'Whether the last rebuild that ended failed'));
  const guarded = new Gauge(about('guarded_statements', 'Statements that the guard has sent back to stock'));
  const statements = new Counter(about('statements_total', 'Statements planned, by outcome', 'outcome'));
  const age = new Gauge(about('table_model_age_seconds', "The time since a table's rows were counted", 'table'));
  const size = new Gauge(about('table_model_bytes', "The stored size of a table's model", 'table'));
  const factorBytes = new Gauge(about('factor_memory_bytes', 'The memory that the materialized factors take'));
  const saved = new Gauge(
    about('factor_work_saved_ratio', "The share of inference's work that the factors have saved"),
  );
  const setAside = new Gauge(about('set_aside', 'Tables and expressions that rebuilds go on without'));
  new Gauge({ ...about('sidecar_memory_bytes', "The sidecar's resident memory"), labelNames: [] }).set(
    process.memoryUsage.rss(),
  );

  for (const [database, status] of statuses) {
    up.set({ database }, Number(typeof status?.model === 'number'));
    if (!status) continue;
    version.set({ database }, status.model ?? 0);
    failed.set(
      { database },
      Number(status.rebuilds.find(({ state }) => /done|failed/.test(state))?.state === 'failed'),
    );
    guarded.set({ database }, status.exclusions.filter(({ byGuard }) => byGuard).length);
    setSavings(database, status.savings);
    factorBytes.set({ database }, status.factorBytes);
    if (status.workSaved !== null) saved.set({ database }, status.workSaved);
    setAside.set({ database }, status.setAside.length);
    for (const row of status.statements) statements.inc({ database, outcome: row.outcome }, row.statements);
    for (const { table, ageSeconds, bytes } of status.tables) {
      if (ageSeconds !== null) age.set({ database, table }, ageSeconds);
      if (bytes !== null) size.set({ database, table }, bytes);
    }
  }
  return { type: registry.contentType, text: await registry.metrics() };
}
