import { readFileSync, writeFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

const NICE = -20;

function leadsItsSession(): boolean {
  const [, , , session] = readFileSync('/proc/self/stat', 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return Number(session) === process.pid;
}

/**
 * Backends wait for the sidecar, so on a busy machine it must not queue behind them. Returns false where it may not go
 * first. A priority that a DBA has chosen stands.
 */
export function goFirst(): boolean {
  if (getPriority() !== 0) return true;
  try {
    setPriority(NICE);
  } catch {
    return false;
  }
  try {
    // Linux may share the processors among sessions first, and every backend is one.
    if (leadsItsSession()) writeFileSync('/proc/self/autogroup', `${NICE}`, { flag: 'r+' });
  } catch {}
  return true;
}
