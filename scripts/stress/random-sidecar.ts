import { ASK_ESTIMATES } from '../../bridge/server/wire/frames.js';
import { encodeReply } from '../../bridge/server/wire/reply.js';
import { decodeRequest } from '../../bridge/server/wire/request.js';
import { type Listener, listen } from '../../bridge/server/wire/socket.js';
import { scansOf, subjoins } from '../../planner/estimate/joins/join-graph.js';
import type { Answer, Query } from '../../planner/model/query.js';

/** Well formed, but with no regard for the data or for its own other figures. */
function randomAnswer({ scans, equalities, specialJoins = [] }: Query, random: () => number): Answer {
  const share = () => [0, 1, random(), 1e-9 ** random()][Math.floor(4 * random())];
  const rows = () => (random() < 0.1 ? 1e100 * share() : 1e4 * share());
  const links = equalities
    .map((columns, equality) => ({ equality, scans: columns.reduce((set, { scan }) => set | (1 << scan), 0) }))
    .filter((link) => link.scans !== 0 && random() < 0.9);
  const sets = [...scans.map((_, scan) => 1 << scan), ...[...subjoins(links)].filter(() => random() < 0.9)];
  return {
    judged: scans.map(({ filters }) => filters.map(() => random() < 0.8)),
    links,
    logSelectivities: new Map(sets.map((set) => [set, Math.max(-1e100, Math.log(share()))])),
    upperRatios: new Map(sets.map((set) => [set, 1 + 99 * share()])),
    probes: sets.flatMap((outer) =>
      scansOf((2 ** scans.length - 1) & ~outer).map((scan) => ({ outer, scan, share: share() })),
    ),
    semiJoinFactors: specialJoins.map(() => ({ matched: share(), fanOut: rows() })),
    grouping: { groups: rows(), rows: rows() },
    tupleFraction: share(),
  };
}

/** A sidecar that answers random row counts. `serverFile` belongs to the server's user. */
export function startRandomSidecar(path: string, serverFile: string | null, random: () => number): Promise<Listener> {
  return listen({
    path,
    serverFile,
    onError: (error) => console.error(error),
    respond: (frame) => ({
      ...frame,
      body: encodeReply(
        1,
        frame.kind === ASK_ESTIMATES ? randomAnswer(decodeRequest(frame.body).query, random) : undefined,
      ),
    }),
  });
}
