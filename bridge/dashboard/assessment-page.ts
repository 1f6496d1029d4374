import { FEW_ROWS } from '../../planner/explain/fill/most-misjudged.js';
import type { Assessment, Misjudged } from '../managed/assess/assess.js';
import { type Case, MISJUDGED } from '../managed/assess/statement.js';
import { type Content, type Html, html, htmlPage, htmlTable } from './html.js';
import { counted, duration, percent, timeOf, whole } from './units.js';

/** Asking the sidecar takes about this long. */
const ASKING_MS = 1;
const SHOWN_SKIPPED = 50;
const NOTHING_ELSE = html`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`;

/** The answer, in a sentence or two. */
export function describeAssessment({ judged, misjudged, misjudgedMs, totalMs }: Assessment): string {
  if (judged === 0) return 'No statement could be assessed.';
  if (misjudged === 0)
    return `There is nothing to gain: PostgreSQL's estimates hold for the ${counted(judged, 'statement')} assessed.`;
  return `PostgreSQL misjudges ${whole(misjudged)} of the ${counted(judged, 'statement')} assessed. Those took ${duration(misjudgedMs)}, which is ${percent(misjudgedMs / totalMs)} of all statement time.`;
}

/** What the answer does not cover. */
export function caveatsOf({ hidden, refuted, skipped, skippedTables }: Assessment): string[] {
  const skippedMs = skipped.reduce((sum, { totalMs }) => sum + totalMs, 0);
  return [
    hidden > 0 && `This role may not see ${counted(hidden, 'statement')} of other roles. Grant it pg_read_all_stats.`,
    skipped.length > 0 &&
      `${counted(skipped.length, 'statement')} with ${duration(skippedMs)} in all could not be assessed.`,
    ...skippedTables.map(({ table, reason }) => `Table ${table} is left out: ${reason}.`),
    refuted > 0 &&
      `Counting showed PostgreSQL to be right about ${counted(refuted, 'statement')} that the model had doubted.`,
  ].filter((text) => text !== false);
}

export const timesOff = (factor: number) => `${factor < 10 ? factor.toFixed(1) : whole(factor)}×`;

function countOf({ count }: Case): string {
  if (!count) return 'not checked';
  return count.rows === null ? 'stopped' : `${count.isAtLeast ? 'at least ' : ''}${whole(count.rows)}`;
}

function caseDetails({ kind, values, from }: Case): Html {
  const pairs = Object.entries(values).map(([name, value], i) => html`${i > 0 && ', '}${name} = <q>${value}</q>`);
  return html`${pairs.length > 0 && html`<p class="values">Made-up values, ${kind}: ${pairs}</p>`}
<details><summary>The rows in question, ${kind}</summary><pre>SELECT count(*) ${from};</pre></details>`;
}

function statementSection({ queryId, query, calls, totalMs, factor, cases, cause }: Misjudged, rank: number): Html {
  const rows = cases.map((one) => [one.kind, one.relations.join(', '), one.stockRows, one.modelRows, countOf(one)]);
  const isQuick = totalMs / calls < ASKING_MS;
  return html`<article><h2>${rank + 1}. Off by ${timesOff(factor)}, and ${duration(totalMs)} in ${counted(calls, 'call')}
<small class="plain">queryid ${queryId}</small></h2><pre class="query">${query}</pre>
${htmlTable(['values', 'rows of', "PostgreSQL's estimate", "the model's", 'counted'], rows)}
<p class="why"><b>Largest cause:</b> ${cause.why}.</p>
<p class="advice"><b>What to do:</b> ${cause.advice}
${isQuick && 'A call already takes under a millisecond, so expect little from either.'}</p>
${cause.sql && html`<pre>${cause.sql}</pre>`}${cases.map(caseDetails)}</article>`;
}

function skippedSection({ skipped }: Assessment): Content {
  const rows = skipped
    .slice(0, SHOWN_SKIPPED)
    .map(({ query, totalMs, reason }) => [html`<code>${query.slice(0, 300)}</code>`, duration(totalMs), reason]);
  return (
    rows.length > 0 &&
    html`<h2>Not assessed</h2><div class="words">${htmlTable(['statement', 'time', 'why'], rows)}</div>`
  );
}

export function renderAssessment(assessment: Assessment, date: Date): string {
  const { database, hasValues, misjudged, statements } = assessment;
  const title = `Would pg_bayes help ${database}?`;
  const body = html`<h1>${title}</h1><p class="total">${describeAssessment(assessment)}</p>
<p class="plain">${timeOf(date)}. ${hasValues ? 'This page may hold values from the tables.' : 'Values from the tables are left out.'}
${misjudged > statements.length && `It shows the first ${statements.length}.`}</p>
${caveatsOf(assessment).map((text) => html`<p class="notice">${text}</p>`)}
<p><b>The constants are made up.</b> pg_stat_statements hides them, so each was filled in from a model of the data: first with
the most probable values, and then with those on which PostgreSQL is most wrong. A statement is misjudged if a scan or join of its plan is
off by ${MISJUDGED} times or more, where counts below ${FEW_ROWS} are taken as ${FEW_ROWS}. The ranking is by total time, weighted by that error. A wrong estimate does not always
make a slow plan, so that time is what is at stake, and not what would be saved.</p>
${statements.map(statementSection)}${skippedSection(assessment)}`;
  return htmlPage(title, body, NOTHING_ELSE);
}
