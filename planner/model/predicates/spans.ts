/** A set of stretches of a line, as their ascending ends: from, to, from, to. */
export type Spans = readonly number[];

export const NO_SPANS: Spans = [];

/** The stretches that at least `needed` of the two sets cover. */
function combine(a: Spans, b: Spans, needed: number): Spans {
  const result: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const at = i === a.length ? b[j] : j === b.length ? a[i] : Math.min(a[i], b[j]);
    // Written this way, even a NaN moves them on.
    while (i < a.length && !(a[i] > at)) i++;
    while (j < b.length && !(b[j] > at)) j++;
    if ((i & 1) + (j & 1) >= needed !== ((result.length & 1) === 1)) result.push(at);
  }
  return result;
}

export function span(from: number, to: number): Spans {
  return from < to ? [from, to] : NO_SPANS;
}

export function intersection(a: Spans, b: Spans): Spans {
  return a.length === 2 && b.length === 2 ? span(Math.max(a[0], b[0]), Math.min(a[1], b[1])) : combine(a, b, 2);
}

export const union = (a: Spans, b: Spans) => combine(a, b, 1);

/** Adds a stretch that starts no earlier than the last one ends. */
export function append(spans: number[], from: number, to: number): void {
  if (!(from < to)) return;
  if (spans.length > 0 && spans[spans.length - 1] >= from) spans[spans.length - 1] = to;
  else spans.push(from, to);
}

/** Within 0 to `end`. */
export function complement(spans: Spans, end: number): Spans {
  const result: number[] = [];
  let from = 0;
  for (let i = 0; i < spans.length; i += 2) {
    append(result, from, spans[i]);
    from = spans[i + 1];
  }
  append(result, from, end);
  return result;
}

/** Calls `visit` with each unit cell that the spans touch, and how much of it they cover. */
export function forEachCell(spans: Spans, visit: (cell: number, share: number) => void): void {
  for (let i = 0; i < spans.length; i += 2) {
    const from = spans[i];
    const to = spans[i + 1];
    for (let cell = Math.floor(from); cell < to; cell++) visit(cell, Math.min(to, cell + 1) - Math.max(from, cell));
  }
}
