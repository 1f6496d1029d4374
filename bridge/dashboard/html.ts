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
