/** Shows how long work is going: in place on a terminal, and every ten seconds elsewhere. */
export function progressLine(): (text: string) => void {
  const { isTTY } = process.stderr;
  let shown = performance.now();
  return (text) => {
    if (performance.now() - shown < (isTTY ? 100 : 10_000)) return;
    shown = performance.now();
    process.stderr.write(isTTY ? `${text}\x1b[K\r` : `${text}\n`);
  };
}
