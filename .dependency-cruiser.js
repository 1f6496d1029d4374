// The rules for imports, which `npm run lint` checks. CONTRIBUTING.md has them in words.

/** Each room, with the rooms that it may import. What those may import is open to it as well. */
const ROOMS = {
  'planner/inference': [],
  'planner/materialize': ['planner/inference'],
  'planner/model': ['planner/materialize'],
  'planner/estimate': ['planner/model'],
  'planner/learn': ['planner/model'],
  'planner/build': ['planner/estimate', 'planner/learn'],
  'planner/explain': ['planner/build'],
  'planner/index.ts': ['planner/explain'],
  'sql/parse': ['planner/index.ts'],
  'bridge/postgres': ['sql/parse'],
  'bridge/server': ['bridge/postgres'],
  'bridge/jobs': ['bridge/server'],
  'bridge/managed': ['bridge/jobs'],
  'bridge/dashboard': ['bridge/managed'],
  'bridge/cli': ['bridge/dashboard'],
  scripts: ['bridge/cli'],
};

const OURS = '^(planner|sql|bridge|scripts|test)/';
const reachOf = (room) => [room, ...ROOMS[room].flatMap(reachOf)];
const inside = (rooms) => `^(${[...new Set(rooms)].join('|')})(/|$)`;

export default {
  forbidden: [
    ...Object.keys(ROOMS).map((room) => ({
      name: `room-${room.replace(/\W/g, '-')}`,
      from: { path: inside([room]) },
      to: { path: OURS, pathNot: inside(reachOf(room)) },
    })),
    {
      name: 'outside-every-room',
      from: { path: OURS, pathNot: inside([...Object.keys(ROOMS), 'test']) },
      to: {},
    },
    { name: 'planner-is-pure', from: { path: '^planner/' }, to: { dependencyTypes: ['core'] } },
    {
      name: 'planner-is-pure',
      from: { path: '^planner/' },
      to: { path: 'node_modules/(pg|pg-[^/]+|ioredis|bullmq|fastify|pino)/' },
    },
    { name: 'file-cycle', from: {}, to: { circular: true } },
    { name: 'folder-cycle', scope: 'folder', from: { path: OURS }, to: { circular: true } },
    // An import that is not followed would escape every other rule.
    { name: 'unresolved', from: {}, to: { couldNotResolve: true } },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    // TypeScript 7 has no compiler API for dependency-cruiser to call. swc also sees the imports of types.
    parser: 'swc',
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '/kernels/assembly/' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'require', 'node', 'default'] },
  },
};
