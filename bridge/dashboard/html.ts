/** Markup that is safe to put in a page. */
export class Html {
  constructor(readonly text: string) {}
}

export type Content = Html | string | number | null | undefined | false | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === null || content === undefined || content === false) return '';
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template whose values stay text, unless they are markup made the same way. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((text, part, i) => text + render(values[i - 1]) + part));
}

export function htmlTable(head: readonly Content[], rows: readonly (readonly Content[])[]): Html {
  const cell = (content: Content) => (typeof content === 'number' ? content.toLocaleString('en-US') : content);
  return html`<table><thead><tr>${head.map((name) => html`<th>${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((content) => html`<td>${cell(content)}</td>`)}</tr>\n`)}</tbody></table>`;
}

export const PAGE_STYLE = new Html(`
  body { font: 15px/1.45 system-ui, sans-serif; color: #1d2430; background: #fff; max-width: 68rem; margin: 1.5rem auto; padding: 0 1rem }
  h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
  table { border-collapse: collapse; font-variant-numeric: tabular-nums }
  th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e2e6ec; vertical-align: top }
  th:first-child, td:first-child, .words td, .words th { text-align: left }
  td:first-child { white-space: pre-wrap }
  .notice { background: #fff4d6; border-left: 4px solid #d99a00; padding: .6rem 1rem }
  .good { color: #11694a; fill: #1f8a64 } .bad { color: #b3261e; fill: #cf4036 } .plain { color: #5b6575; fill: #9aa3b1 }`);

const STYLE = new Html(`
  nav, .beside { display: flex; flex-wrap: wrap; gap: .6rem 2rem; align-items: baseline } nav { gap: .8rem } nav h1 { margin: 0 auto 0 0 }
  button { font: inherit; padding: .25rem .9rem; cursor: pointer } h3 { font-size: 1rem; margin: 1.2rem 0 .3rem }
  h3 small { font-weight: normal } code { font-size: .85rem; overflow-wrap: anywhere } li { margin-bottom: .7rem } .wide { overflow-x: auto }
  svg path { fill: none; stroke: #7b8594 } rect { fill: #eef2f8; stroke: #7b8594 } rect.key { fill: #ffe9b3 } text { font-size: 12px; text-anchor: middle }
  pre { font-size: .85rem; background: #f4f6f9; padding: .6rem .8rem; white-space: pre-wrap; overflow-wrap: anywhere } .total { font-size: 1.4rem; margin: 1rem 0 0 }
  .statement { display: block; max-width: 25rem; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; font: .85rem/1.6 monospace }
  .times td + td, .times th, #decisions td:nth-child(4) { white-space: nowrap }`);

/** A whole page, which needs no other file. */
export function htmlPage(title: string, body: Content, head?: Content): string {
  return html`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
${head}<title>${title}</title><style>${PAGE_STYLE}${STYLE}</style>
${body}
</html>`.text;
}
