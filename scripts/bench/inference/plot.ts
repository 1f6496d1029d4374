/** A saving, from 0 to 1, at each budget. */
export interface Curve {
  readonly name: string;
  readonly points: readonly (readonly [number, number])[];
}

export interface Panel {
  readonly title: string;
  readonly budget: string;
  readonly curves: readonly Curve[];
}

const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00'];
const [WIDTH, HEIGHT, LEFT, TOP, PANEL] = [340, 220, 55, 40, 430];

function drawPanel({ title, budget, curves }: Panel, index: number): string {
  const budgets = curves[0].points.map(([at]) => at);
  const x = (at: number) =>
    ((WIDTH * Math.log(at / budgets[0])) / Math.log(budgets[budgets.length - 1] / budgets[0])).toFixed(1);
  const y = (saving: number) => (HEIGHT * (1 - saving)).toFixed(1);
  const label = (left: string | number, top: string | number, anchor: string, text: string | number, colour = '#222') =>
    `<text x="${left}" y="${top}" text-anchor="${anchor}" fill="${colour}">${text}</text>`;
  return [
    `<g transform="translate(${LEFT + index * PANEL},${TOP})">`,
    label(WIDTH / 2, -18, 'middle', title),
    label(WIDTH / 2, HEIGHT + 38, 'middle', budget),
    ...[0, 0.25, 0.5, 0.75, 1].map(
      (saving) =>
        `<path d="M0 ${y(saving)}h${WIDTH}" stroke="#ddd"/>${label(-8, y(saving - 0.02), 'end', `${100 * saving}%`)}`,
    ),
    ...budgets.map((at) => label(x(at), HEIGHT + 18, 'middle', at)),
    ...curves.map(({ name, points }, i) => {
      const colour = COLOURS[i % COLOURS.length];
      const line = points.map(([at, saving]) => `${x(at)},${y(saving)}`).join(' ');
      return `<polyline points="${line}" fill="none" stroke="${colour}" stroke-width="2"/>${label(20 + 75 * i, HEIGHT + 62, 'middle', name, colour)}`;
    }),
    '</g>',
  ].join('\n');
}

export function plot(panels: readonly Panel[]): string {
  const size = `width="${PANEL * panels.length}" height="${HEIGHT + TOP + 80}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">
<title>Mean share of a query's work saved, against the budget</title>
<rect ${size} fill="#fff"/>
${panels.map(drawPanel).join('\n')}
</svg>\n`;
}
