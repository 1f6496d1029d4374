import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Evidence, Network } from '../../../planner/index.js';
import { withAncestors } from '../../../planner/inference/network/network.js';

export interface PeerAnswer {
  readonly ms: number;
  readonly probability: number;
}

/** As a Markov network with a factor for each observation. Barren variables are left out, which helps the peer. */
function uai(network: Network, evidence: Evidence): string {
  const variables = [...withAncestors(network, evidence.keys())].sort((a, b) => a - b);
  const observations = [...evidence].map(([variable, state]) => ({
    scope: [variable],
    values: Array.from({ length: network.sizes[variable] }, (_, i) => Number(i === state)),
  }));
  const factors = [...variables.map((variable) => network.factors[variable]), ...observations];
  return [
    'MARKOV',
    variables.length,
    variables.map((variable) => network.sizes[variable]).join(' '),
    factors.length,
    ...factors.map(({ scope }) => [scope.length, ...scope.map((variable) => variables.indexOf(variable))].join(' ')),
    ...factors.map(({ values }) => `${values.length}\n${values.join(' ')}`),
    '',
  ].join('\n');
}

function solve(folder: string, problem: string, timeout: number, runs: number): PeerAnswer | undefined {
  writeFileSync(join(folder, 'query.uai'), problem);
  let best: PeerAnswer | undefined;
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    const { status, stdout } = spawnSync('toulbar2', ['query.uai', '-logz'], {
      cwd: folder,
      timeout,
      killSignal: 'SIGKILL',
      encoding: 'utf8',
    });
    const ms = performance.now() - start;
    const log = /(\S+) <= Log\(Z\)/.exec(stdout ?? '')?.[1];
    if (status !== 0 || log === undefined) return undefined;
    if (!best || ms < best.ms) best = { ms, probability: Math.exp(Number(log.replace('inf', 'Infinity'))) };
  }
  return best;
}

/** Returns nothing if toulbar2 is not installed. Its time on a one-variable problem comes off every answer's. */
export function toulbar2(folder: string, timeout: number) {
  const startUp = solve(folder, 'MARKOV\n1\n2\n1\n1 0\n2\n0.5 0.5\n', timeout, 20);
  if (!startUp) return undefined;
  return (network: Network, queries: readonly Evidence[]): PeerAnswer[] | undefined => {
    const answers: PeerAnswer[] = [];
    for (const evidence of queries) {
      const answer = solve(folder, uai(network, evidence), timeout, 2);
      if (!answer) return undefined;
      answers.push({ ...answer, ms: answer.ms - startUp.ms });
    }
    return answers;
  };
}
