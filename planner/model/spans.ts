/** A set of stretches of a line, as their ascending ends: from, to, from, to. */
export type Spans = readonly number[];

function combine(a: Spans, b: Spans, needed: number): Spans {
  const result: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const at = Math.min(a[i] ?? Infinity, b[j] ?? Infinity);
    // Written this way, even a NaN moves them on.
    while (i < a.length && !(a[i] > at)) i++;
    while (j < b.length && !(b[j] > at)) j++;
    if ((i % 2) + (j % 2) >= needed !== (result.length % 2 === 1)) result.push(at);
  }
  return result;
}

export const intersection = (a: Spans, b: Spans) => combine(a, b, 2);
export const union = (a: Spans, b: Spans) => combine(a, b, 1);

/** Within 0 to `end`. */
export function complement(spans: Spans, end: number): Spans {
  return union([0, ...spans, end], []);
}

/** Calls `visit` with each unit cell that the spans touch, and how much of it they cover. */
export function forEachCell(spans: Spans, visit: (cell: number, share: number) => void): void {
  for (let i = 0; i < spans.length; i += 2) {
    const [from, to] = [spans[i], spans[i + 1]];
    for (let cell = Math.floor(from); cell < to; cell++) visit(cell, Math.min(to, cell + 1) - Math.max(from, cell));
  }
}
