import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../bridge/cli/process/package-path.js';
import { scratchFolder } from './fixtures/database.js';

const PLANNER = ['planner/inference', 'planner/materialize', 'planner/learn', 'planner/estimate'];
const OUTSIDE = 'node:fs';
const MAY_IMPORT = {
  'planner/inference': [],
  'planner/materialize': ['planner/inference'],
  'planner/learn': ['planner/inference'],
  'planner/estimate': PLANNER,
  planner: PLANNER,
  'sql/parse': [...PLANNER, 'planner', OUTSIDE],
  'bridge/postgres': [...PLANNER, 'planner', 'sql/parse', OUTSIDE],
  'bridge/server': [...PLANNER, 'planner', 'bridge/postgres', OUTSIDE],
  'bridge/jobs': [...PLANNER, 'planner', 'sql/parse', 'bridge/postgres', OUTSIDE],
  'bridge/dashboard': [...PLANNER, 'planner', 'sql/parse', 'bridge/postgres', 'bridge/server', 'bridge/jobs', OUTSIDE],
};
const folder = scratchFolder();

test("the linter refuses exactly the imports that break the rooms' rule", () => {
  copyFileSync(packagePath('biome.json'), join(folder, 'biome.json'));
  const forbidden = [];
  for (const [room, allowed] of Object.entries(MAY_IMPORT)) {
    mkdirSync(join(folder, room), { recursive: true });
    for (const target of [...Object.keys(MAY_IMPORT), 'bridge/cli', 'scripts', 'test', OUTSIDE]) {
      if (target === room) continue;
      const file = join(room, `${target.replace(/\W/, '-')}.ts`);
      const path = target === OUTSIDE ? target : `./${relative(room, target)}/index.js`.replace('./..', '..');
      writeFileSync(join(folder, file), `import { some } from '${path}';\nsome();\n`);
      if (!allowed.includes(target)) forbidden.push(file);
    }
  }
  const flags = ['lint', '--vcs-enabled=false', '--reporter=github', '--max-diagnostics=none'];
  const { stdout } = spawnSync(packagePath('node_modules/.bin/biome'), flags, { cwd: folder, encoding: 'utf8' });
  const refused = [...stdout.matchAll(/noRestrictedImports,file=([^,]+)/g)].map(([, file]) =>
    file.replace(`${folder}/`, ''),
  );
  expect(refused.sort()).toEqual(forbidden.sort());
});
