import { type Html, html, htmlTable, PAGE_STYLE } from '../../../bridge/dashboard/html.js';
import { TITLES } from './contenders.js';
import { isMuchSlower, type QueryResult, type Results, type Spread, summaryLine, summaryRows } from './results.js';

const figure = (value: number) => (value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3));
const speedUp = ({ stockMs, bayesMs }: QueryResult) => (stockMs && bayesMs ? stockMs / bayesMs : 1);
const inWords = (ratio: number) => (ratio >= 1 ? `${figure(ratio)}× faster` : `${figure(1 / ratio)}× slower`);

function verdict({ stockMs, bayesMs }: QueryResult): string {
  if (!stockMs || !bayesMs) return 'plain';
  return isMuchSlower(bayesMs, stockMs) ? 'bad' : isMuchSlower(stockMs, bayesMs) ? 'good' : 'plain';
}

/** One bar for each query, on a log scale that is the same upward and downward. */
function speedUpChart(queries: readonly QueryResult[]): Html {
  const [left, width, half] = [90, 950, 130];
  const decades = Math.max(1, ...queries.map((query) => Math.ceil(Math.abs(Math.log10(speedUp(query))))));
  const yOf = (log: number) => 10 + half * (1 - log / decades);
  const step = width / queries.length;
  const lines = Array.from({ length: 2 * decades + 1 }, (_, i) => i - decades).map(
    (
      log,
    ) => html`<line x1="${left}" x2="${left + width}" y1="${yOf(log)}" y2="${yOf(log)}" stroke="${log ? '#e2e6ec' : '#1d2430'}"/>
      <text x="${left - 6}" y="${yOf(log) + 4}" text-anchor="end" font-size="12">${log ? `${10 ** Math.abs(log)}× ${log > 0 ? 'faster' : 'slower'}` : 'same'}</text>`,
  );
  const bars = queries.map((query, i) => {
    const log = Math.log10(speedUp(query));
    return html`<rect class="${verdict(query)}" x="${left + i * step}" width="${0.8 * step}" y="${yOf(Math.max(log, 0))}"
      height="${Math.abs(yOf(log) - yOf(0))}"><title>${query.id}: ${inWords(speedUp(query))}</title></rect>`;
  });
  return html`<svg viewBox="0 0 ${left + width} ${2 * half + 20}" role="img" aria-label="Speed-up of each query">${lines}${bars}</svg>`;
}

function remarks({ error, sameResult, varies, empty, uncounted, answered, runs }: QueryResult): string {
  const stopped = Object.entries(runs).filter(([, run]) => run.timedOut);
  return [
    error,
    !sameResult && (varies ? 'rows vary under stock too' : 'DIFFERENT RESULTS'),
    empty && 'no rows',
    !answered && runs.bayes?.outcome,
    runs.bayes?.plan === runs.stock?.plan && 'same plan',
    ...stopped.map(([name]) => `${TITLES[name as keyof typeof TITLES]} timed out`),
    uncounted > 0 && `${uncounted} counts timed out`,
  ]
    .filter(Boolean)
    .join('; ');
}

function factsOf({ model, date, versions, settings }: Results) {
  return [
    ...(model
      ? [
          ['model size', `${figure(model.bytes / 1e6)} MB`],
          ['rebuild time', `${figure(model.seconds)} s`],
        ]
      : []),
    ...(model?.peakBytes ? [['rebuild memory', `${figure(model.peakBytes / 1e6)} MB`]] : []),
    ...Object.entries({ date, ...versions, ...settings }),
  ];
}

/** A page that needs no other file. */
export function renderReport(results: Results): string {
  const { title, data, contenders, qErrors } = results;
  const names = contenders.map((name) => TITLES[name]);
  const queries = results.queries.toSorted((a, b) => speedUp(a) - speedUp(b));
  const spread = (of?: Spread) => (of ? [of.median, of.p95, of.max].map(figure).join(' / ') : '');
  return html`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>pg_bayes: ${title}</title>
<style>${PAGE_STYLE}</style>
<h1>pg_bayes: ${title}</h1>
${data === 'synthetic' && html`<p class="notice">The data is synthetic. These are not results of the Join Order Benchmark, and cannot be compared with any.</p>`}
<p>${summaryLine(results)}.</p>
${queries.some(({ error }) => !error) && htmlTable(['', ...names], summaryRows(results))}
<p class="plain">Contenders take turns to go first. Each plans a query once and runs that plan up to three times; the best
run counts, and a stopped one counts as the timeout. The oracle puts true row counts through the same hooks. ${results.notes.join(' ')}</p>
<h2>pg_bayes against stock, query by query</h2>
${speedUpChart(queries)}
<p class="plain">With planning. A bar is coloured where the difference is over 1.5 times and 20 ms.</p>
${
  qErrors.length > 0 &&
  html`<h2>q-error of sub-joins: median / 95th percentile / maximum</h2>
${htmlTable(
  ['joins', 'sub-joins', 'stock', 'pg_bayes'],
  qErrors.map(({ joins, stock, bayes }) => [joins, stock?.count, spread(stock), spread(bayes)]),
)}`
}
<h2>Milliseconds for each query, with planning in brackets; losses first</h2>
${htmlTable(
  ['query', ...names, 'against stock', ''],
  queries.map((query) => [
    query.id,
    ...contenders.map(
      (name) =>
        html`${figure(query[`${name}Ms`] ?? 0)} <span class="plain">(${(query.runs[name]?.planningMs ?? 0).toFixed(1)})</span>`,
    ),
    html`<span class="${verdict(query)}">${inWords(speedUp(query))}</span>`,
    remarks(query),
  ]),
)}
<h2>Model, versions and settings</h2>
<div class="words">${htmlTable(['', ''], factsOf(results))}</div>
</html>
`.text;
}
