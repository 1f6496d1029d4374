/** The reference for assembly/kernels.ts, and the fallback. program.ts describes the code. */
export function runPlain(cells: Float64Array, code: Int32Array, start: number, end: number): void {
  for (let at = start; at < end; ) {
    let [a, b, out] = [code[at], code[at + 1], code[at + 2]];
    const cleared = code[at + 3];
    const loops = at + 11;
    const next = loops + 5 * code[at + 10];
    if (cleared > 0) cells.fill(0, out, out + cleared);

    for (let loop = -1; loop !== next; ) {
      multiplyAndSum(cells, code, at, a, b, out, cleared > 0);
      for (loop = loops; loop < next; loop += 5) {
        const moves = ++code[loop + 4] < code[loop] ? 1 : 1 - code[loop];
        a += moves * code[loop + 1];
        b += moves * code[loop + 2];
        out += moves * code[loop + 3];
        if (moves === 1) break;
        code[loop + 4] = 0;
      }
    }
    at = next;
  }
}

function multiplyAndSum(
  cells: Float64Array,
  code: Int32Array,
  at: number,
  a: number,
  b: number,
  out: number,
  adds: boolean,
): void {
  const terms = code[at + 4];
  const termA = code[at + 5];
  const termB = code[at + 6];
  const runA = code[at + 8];
  const runB = code[at + 9];
  for (let n = 0, run = code[at + 7]; n < run; n++) {
    let sum = adds ? cells[out + n] : 0;
    for (let k = 0, i = a + n * runA, j = b + n * runB; k < terms; k++, i += termA, j += termB)
      sum += cells[i] * cells[j];
    cells[out + n] = sum;
  }
}
