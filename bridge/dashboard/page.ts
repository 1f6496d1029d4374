import type { ModelStructure } from '../../planner/explain/structure.js';
import type { Database } from '../postgres/connect/databases.js';
import type { Finding } from '../postgres/diagnostics/report.js';
import type { Saving } from '../postgres/diagnostics/savings.js';
import type { Status } from '../postgres/diagnostics/status.js';
import type { Version } from '../postgres/store/models.js';
import { describeSetAside } from '../postgres/store/set-aside.js';
import { describeFactors, factorTable } from './factor-summary.js';
import { type Content, type Html, html, htmlPage, htmlTable } from './html.js';
import { networkPicture } from './network-picture.js';
import { describeParts, describeTotal, leadingStatements, SAVINGS_HEAD, savingCells } from './savings-summary.js';
import { kilobytes, timeOf } from './units.js';

export interface PageData {
  readonly database: Database;
  readonly databases: readonly Database[];
  readonly status: Status;
  readonly versions: readonly Version[];
  readonly structure?: ModelStructure;
  readonly findings: readonly Finding[];
  /** By queryid, as pg_stat_statements has them. */
  readonly texts: ReadonlyMap<string | null, string | null>;
  readonly hasQueue: boolean;
}

const SHOWN_FINDINGS = 20;
const SHOWN_SAVINGS = 8;

const listed = (head: string[], rows: Content[][]) => rows.length > 0 && htmlTable(head, rows);

function statementLink(
  { database, texts }: PageData,
  { id, queryId, tables }: Pick<Saving, 'id' | 'queryId' | 'tables'>,
): Html {
  const text = texts.get(queryId)?.slice(0, 500) ?? `a statement on ${tables.join(', ')}`;
  return html`<a class="statement" href="/statements/${id}?database=${database.oid}" title="${text}">${text}</a>`;
}

function savingsSection(data: PageData): Html {
  const { savings } = data.status;
  const rows = leadingStatements(savings, SHOWN_SAVINGS).map((one) => [
    statementLink(data, one),
    one.role,
    ...savingCells(one),
  ]);
  return html`<section id="savings"><p class="total">${describeTotal(savings)}</p><p class="plain">${describeParts(savings)}</p>
<div class="wide times">${listed(['statement', 'role', ...SAVINGS_HEAD], rows)}</div></section>`;
}

function decisionsSection(data: PageData): Content {
  const { counts, costliest } = data.status.decisions;
  const reasons = counts.map(({ planner, reason, statements }) => `${planner}, ${reason}: ${statements}`);
  const rows = costliest.map((one) => [
    statementLink(data, one),
    one.role,
    one.planner,
    `${one.reason}${one.isOnTrial ? ', on trial' : ''}`,
    one.figures,
  ]);
  return (
    rows.length > 0 &&
    html`<section id="decisions"><h2>The guard's decisions</h2><p>${reasons.join('; ')}. These take the most time:</p>
<div class="wide words">${htmlTable(['statement', 'role', 'planner', 'reason', 'figures'], rows)}</div></section>`
  );
}

function notices({ model, setAside }: Status): Html {
  const problem =
    model === null ? 'The server gets no answer from the sidecar. Run pg-bayes doctor.' : 'There is no model yet.';
  return html`${model ? html`<p class="good">Model ${model} is in use.</p>` : html`<p class="notice">${problem}</p>`}
${setAside.map((one) => html`<p class="notice">The ${describeSetAside(one)}</p>`)}`;
}

function activity({ statements, rebuilds, exclusions }: Status): Html {
  const counted = statements.filter((row) => row.statements > 0).map((row) => [row.outcome, row.statements]);
  const recent = rebuilds.map(({ id, state, requestedAt, message }) => [
    id,
    timeOf(requestedAt),
    `${state}${message ? `: ${message}` : ''}`,
  ]);
  const excluded = exclusions.map(({ queryId, tableName, columnName, reason }) => [
    queryId ?? [tableName, columnName && `.${columnName}`],
    reason,
  ]);
  return html`<h2>Activity</h2><div class="beside">${listed(['statements', ''], counted)}<div class="words">${listed(['rebuild', 'asked for', 'state'], recent)}</div>
<div class="words">${listed(['excluded', 'why'], excluded)}</div></div>`;
}

function finding({
  statement,
  calls,
  relations,
  stockRows,
  bayesRows,
  cause,
  planChanges,
  stockPlan,
  bayesPlan,
}: Finding): Html {
  return html`<li><code>${statement}</code><br>Rows of ${relations.join(', ')}: ${stockRows.toLocaleString('en-US')} by PostgreSQL,
<b>${bayesRows.toLocaleString('en-US')}</b> by pg_bayes. Calls: ${calls}.${cause && html`<br>${cause}.`}<br>
<span class="plain">${planChanges ? `${stockPlan} becomes ${bayesPlan}` : 'The plan stays the same.'}</span></li>`;
}

function factorSection(status: Status): Html {
  const { head, rows } = factorTable(status);
  return html`<h2>Materialized factors</h2><p>${describeFactors(status)}</p>${listed(head, rows)}`;
}

function network({ name, variables, components }: ModelStructure['tables'][number]): Html {
  const kind =
    variables.length === 0 ? 'kept whole, with no network' : components > 1 && `${components} trees of this shape`;
  return html`<h3>${name} <small class="plain">${kind}</small></h3>
<div class="beside wide">${variables.length > 0 && networkPicture(name, variables)}</div>`;
}

export function renderPage(data: PageData): string {
  const { database, databases, status, versions, structure, findings, hasQueue } = data;
  const button = (action: string, label: string) =>
    html`<form method="post" action="/${action}?database=${database.oid}"><button>${label}</button></form>`;
  const others = databases.filter(({ oid }) => oid !== database.oid);
  const tables = status.tables.map(({ table, kind, rows, bytes, ageSeconds }) => [
    table,
    kind,
    rows,
    kilobytes(bytes),
    ageSeconds === null ? '-' : Math.round(ageSeconds / 60),
  ]);
  const stored = versions.map(({ version, state, builtAt, summary: { bytes, check } }) => [
    version,
    version === status.model ? 'in use' : state,
    timeOf(builtAt),
    kilobytes(bytes),
    check?.model.toFixed(2),
    check?.stock.toFixed(2),
  ]);
  const isBusy = status.rebuilds.some(({ state }) => state === 'waiting' || state === 'running');
  const isLoading =
    status.model !== null && status.model !== (versions.find(({ state }) => state === 'usable')?.version ?? 0);
  const body = html`<nav><h1>pg_bayes: ${database.name}</h1>${others.map(({ oid, name }) => html`<a href="/?database=${oid}">${name}</a>`)}
${hasQueue && html`<a href="/queue">Queue</a>${button('rebuild', 'Rebuild')}${versions.length > 1 && button('rollback', 'Roll back')}`}</nav>
${notices(status)}${savingsSection(data)}${decisionsSection(data)}${activity(status)}
<h2>Where the estimates differ</h2>
${findings.length > 0 ? html`<ol>${findings.slice(0, SHOWN_FINDINGS).map(finding)}</ol>` : html`<p class="plain">Set pg_bayes.mode = shadow to record statements here.</p>`}
<h2>Tables and versions</h2>
<div class="beside">${listed(['table', 'model', 'rows', 'kB', 'minutes old'], tables)}${listed(['version', 'state', 'built', 'kB', 'q-error', "stock's"], stored)}</div>
${!!status.model && factorSection(status)}
<h2>Networks</h2>${structure?.tables.map(network)}
<h2>Join groups</h2>${listed(['keys that join', 'key classes'], structure?.groups.map(({ members, classes }) => [members.join(' = '), classes]) ?? [])}`;
  return htmlPage(
    `pg_bayes: ${database.name}`,
    body,
    (isBusy || isLoading) && html`<meta http-equiv="refresh" content="2">`,
  );
}
