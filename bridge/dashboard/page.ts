import type { ModelStructure } from '../../planner/explain/structure.js';
import type { Database } from '../postgres/connect/databases.js';
import type { Finding } from '../postgres/diagnostics/report.js';
import type { Status } from '../postgres/diagnostics/status.js';
import type { Version } from '../postgres/store/models.js';
import { describeSetAside } from '../postgres/store/set-aside.js';
import { describeFactors, factorTable } from './factor-summary.js';
import { type Content, Html, html, htmlTable, PAGE_STYLE } from './html.js';
import { networkPicture } from './network-picture.js';
import { kilobytes, timeOf } from './units.js';

export interface PageData {
  readonly database: Database;
  readonly databases: readonly Database[];
  readonly status: Status;
  readonly versions: readonly Version[];
  readonly structure?: ModelStructure;
  readonly findings: readonly Finding[];
  readonly hasQueue: boolean;
}

const SHOWN_FINDINGS = 20;
const STYLE = new Html(`
  nav, .beside { display: flex; flex-wrap: wrap; gap: .6rem 2rem; align-items: baseline } nav { gap: .8rem } nav h1 { margin: 0 auto 0 0 }
  button { font: inherit; padding: .25rem .9rem; cursor: pointer } h3 { font-size: 1rem; margin: 1.2rem 0 .3rem }
  h3 small { font-weight: normal } code { font-size: .85rem; overflow-wrap: anywhere } li { margin-bottom: .7rem } .wide { overflow-x: auto }
  svg path { fill: none; stroke: #7b8594 } rect { fill: #eef2f8; stroke: #7b8594 } rect.key { fill: #ffe9b3 } text { font-size: 12px; text-anchor: middle }`);

const listed = (head: string[], rows: Content[][]) => rows.length > 0 && htmlTable(head, rows);

function health({ model, statements, rebuilds, setAside, exclusions }: Status): Html {
  const problem =
    model === null ? 'The server gets no answer from the sidecar. Run pg-bayes doctor.' : 'There is no model yet.';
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
  return html`${model ? html`<p class="good">Model ${model} is in use.</p>` : html`<p class="notice">${problem}</p>`}
${setAside.map((one) => html`<p class="notice">The ${describeSetAside(one)}</p>`)}
<div class="beside">${listed(['statements', ''], counted)}<div class="words">${listed(['rebuild', 'asked for', 'state'], recent)}</div>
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

export function renderPage({ database, databases, status, versions, structure, findings, hasQueue }: PageData): string {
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
  return html`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
${(isBusy || isLoading) && html`<meta http-equiv="refresh" content="2">`}<title>pg_bayes: ${database.name}</title><style>${PAGE_STYLE}${STYLE}</style>
<nav><h1>pg_bayes: ${database.name}</h1>${others.map(({ oid, name }) => html`<a href="/?database=${oid}">${name}</a>`)}
${hasQueue && html`<a href="/queue">Queue</a>${button('rebuild', 'Rebuild')}${versions.length > 1 && button('rollback', 'Roll back')}`}</nav>
${health(status)}
<h2>Where the estimates differ</h2>
${findings.length > 0 ? html`<ol>${findings.slice(0, SHOWN_FINDINGS).map(finding)}</ol>` : html`<p class="plain">Set pg_bayes.mode = shadow to record statements here.</p>`}
<h2>Tables and versions</h2>
<div class="beside">${listed(['table', 'model', 'rows', 'kB', 'minutes old'], tables)}${listed(['version', 'state', 'built', 'kB', 'q-error', "stock's"], stored)}</div>
${!!status.model && factorSection(status)}
<h2>Networks</h2>${structure?.tables.map(network)}
<h2>Join groups</h2>${listed(['keys that join', 'key classes'], structure?.groups.map(({ members, classes }) => [members.join(' = '), classes]) ?? [])}
</html>`.text;
}
