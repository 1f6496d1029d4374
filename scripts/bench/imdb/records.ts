const [LINE_FEED, QUOTE, BACKSLASH] = [0x0a, 0x22, 0x5c];
const BOM = Buffer.from([0xef, 0xbb, 0xbf]);

/** Whole records of a file. */
export interface Batch {
  readonly bytes: Buffer;
  /** How far into the file the batch ends. */
  readonly end: number;
}

/**
 * Calls `visit` with the end of each whole record. As in COPY's CSV with ESCAPE '\', a backslash escapes only inside
 * quotes, and only a quote or a backslash.
 */
export function forEachRecord(bytes: Buffer, visit: (end: number) => void): void {
  let quoted = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) quoted = !quoted;
    else if (byte === LINE_FEED && !quoted) visit(at + 1);
    else if (byte === BACKSLASH && quoted && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH)) at++;
  }
}

export function countLines(bytes: Buffer): number {
  let lines = 0;
  for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) lines++;
  return lines;
}

/** Cuts a file into batches of about `size` bytes, from the record that starts at `from`. */
export async function* batchesOf(chunks: AsyncIterable<Buffer>, from: number, size: number): AsyncGenerator<Batch> {
  let pending: Buffer[] = [];
  let [read, start, wanted] = [0, from, size];
  function take(bytes: Buffer, length: number): Batch {
    const skipped = start === 0 && bytes.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0;
    start += length;
    pending = [bytes.subarray(length)];
    return { bytes: bytes.subarray(skipped, length), end: start };
  }

  for await (const chunk of chunks) {
    if (read + chunk.length > start) pending.push(chunk.subarray(Math.max(0, start - read)));
    read += chunk.length;
    if (read - start < wanted) continue;
    const bytes = Buffer.concat(pending);
    let last = 0;
    forEachRecord(bytes, (end) => {
      last = end;
    });
    // A quote that never closes would take in the rest of the file. COPY reports it from this much.
    if (last === 0 && bytes.length > 2 ** 26) last = bytes.length;
    wanted = last > 0 ? size : 2 * wanted;
    if (last > 0) yield take(bytes, last);
  }
  if (read > start) yield take(Buffer.concat(pending), read - start);
}
