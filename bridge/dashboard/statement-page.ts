import type { Database } from '../postgres/connect/databases.js';
import type { KeptNode, KeptPlan, Saving } from '../postgres/diagnostics/savings.js';
import type { Decision } from '../postgres/store/decisions.js';
import { type Html, html, htmlPage, htmlTable } from './html.js';
import { SAVINGS_HEAD, savingCells } from './savings-summary.js';
import { duration, timeOf, whole } from './units.js';

export interface StatementData {
  readonly database: Database;
  readonly saving: Saving;
  readonly decision?: Decision;
  /** As pg_stat_statements has it. */
  readonly text?: string | null;
  readonly plans: readonly KeptPlan[];
}

/** Errors among fewer rows cost no time. */
const FEW_ROWS = 100;
const MARKED_Q_ERROR = 10;
const TITLES = { model: 'With the model', stock: 'With stock PostgreSQL' };

function nodeCells({ depth, method, relation, index, estimatedRows, actualRows, loops }: KeptNode) {
  const name = `${'  '.repeat(depth)}${method}${relation ? ` on ${relation}` : ''}${index ? ` by ${index}` : ''}`;
  if (actualRows === null || !loops) return [name, estimatedRows, loops === 0 ? 'never ran' : '?', ''];
  const ratio = Math.max(FEW_ROWS, actualRows * loops) / Math.max(FEW_ROWS, estimatedRows * loops);
  const isFarOff = Math.max(ratio, 1 / ratio) >= MARKED_Q_ERROR;
  return [name, estimatedRows, isFarOff ? html`<b class="bad">${whole(actualRows)}</b>` : whole(actualRows), loops];
}

function planSection(planner: KeptPlan['planner'], { saving, plans }: StatementData): Html {
  const plan = plans.find((one) => one.planner === planner);
  const [runs, ms] = planner === 'model' ? [saving.modelRuns, saving.modelMs] : [saving.stockRuns, saving.stockMs];
  const body = plan
    ? html`${htmlTable(['node', 'estimated rows', 'actual rows', 'loops'], plan.nodes.map(nodeCells))}
<p class="plain">The run of ${timeOf(plan.ranAt)}.${plan.nodes[0].actualRows === null && ' Its rows were not counted.'}
${plan.isCancelled && 'It was cancelled.'} ${plan.isCut && 'The plan has more nodes.'}</p>`
    : html`<p class="plain">${runs === 0 ? 'It has not run this way.' : 'No plan is kept.'}</p>`;
  return html`<section id="${planner}"><h2>${TITLES[planner]}${ms !== null && `: ${duration(ms)} a run`}</h2>${body}</section>`;
}

export function renderStatement(data: StatementData): string {
  const { database, saving, decision, text } = data;
  const name = `Statement ${saving.queryId ?? 'without a queryid'}`;
  return htmlPage(
    `pg_bayes: ${name}`,
    html`<nav><h1>${name}</h1><a href="/?database=${database.oid}">Back to ${database.name}</a>
<form method="post" action="/statements/${saving.id}/count?database=${database.oid}"><button>Count rows both ways</button></form></nav>
${text && html`<pre>${text}</pre>`}<p>Role ${saving.role} runs it, on ${saving.tables.join(', ')}.
${decision && `The guard's decision is ${decision.planner}, ${decision.reason}: ${decision.figures}.`}
${decision?.isOnTrial && 'It is on trial.'}</p>
${htmlTable(SAVINGS_HEAD, [savingCells(saving)])}
<div class="beside">${planSection('model', data)}${planSection('stock', data)}</div>
<p class="plain">Rows are for one loop, and the two runs may have had different constants. The button opens a trial, in which
the application's next run with each planner counts its rows. The guard still leaves out a first run of stock's that looks too slow.</p>`,
  );
}
