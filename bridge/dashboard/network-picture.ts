import type { ModelStructure } from '../../planner/explain/structure.js';
import { type Html, html } from './html.js';

type Variables = ModelStructure['tables'][number]['variables'];

const [BOX_WIDTH, BOX_HEIGHT, STEP_X, STEP_Y] = [124, 22, 148, 28];
const LABEL_LETTERS = 17;

/** Lays a network out from left to right, each variable beside its first parent. */
function placesOf(variables: Variables): { x: number; y: number }[] {
  const places: { x: number; y: number }[] = [];
  let row = 0;
  function place(parent: number | undefined, depth: number): void {
    variables.forEach(({ parents }, variable) => {
      if (parents[0] !== parent) return;
      const first = row;
      place(variable, depth + 1);
      row = Math.max(row, first + 1);
      places[variable] = { x: 1 + depth * STEP_X, y: 1 + (STEP_Y * (first + row - 1)) / 2 };
    });
  }
  place(undefined, 0);
  return places;
}

export function networkPicture(table: string, variables: Variables): Html {
  const places = placesOf(variables);
  const width = Math.max(...places.map(({ x }) => x)) + BOX_WIDTH + 1;
  const height = Math.max(...places.map(({ y }) => y)) + BOX_HEIGHT + 1;
  const edges = variables.flatMap(({ parents }, variable) =>
    parents.map((parent) => {
      const [from, to] = [places[parent], places[variable]];
      const bend = `${from.x + STEP_X} ${from.y + BOX_HEIGHT / 2} ${to.x - STEP_X + BOX_WIDTH} ${to.y + BOX_HEIGHT / 2}`;
      return html`<path d="M${from.x + BOX_WIDTH} ${from.y + BOX_HEIGHT / 2} C${bend} ${to.x} ${to.y + BOX_HEIGHT / 2}"/>`;
    }),
  );
  const boxes = variables.map(({ name, isKey }, variable) => {
    const { x, y } = places[variable];
    const label = name.length > LABEL_LETTERS ? `${name.slice(0, LABEL_LETTERS - 1)}…` : name;
    return html`<g><title>${name}</title><rect class="${isKey && 'key'}" x="${x}" y="${y}" width="${BOX_WIDTH}" height="${BOX_HEIGHT}" rx="5"/>
<text x="${x + BOX_WIDTH / 2}" y="${y + 15}">${label}</text></g>`;
  });
  return html`<svg role="img" aria-label="The network of ${table}" width="${width}" height="${height}">${edges}${boxes}</svg>`;
}
