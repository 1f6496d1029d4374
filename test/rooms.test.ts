import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../bridge/cli/process/package-path.js';
import { scratchFolder } from './fixtures/database.js';

/** Each may import those before it, except that learn may not import estimate. */
const ROOMS = [
  ...['inference', 'materialize', 'model', 'estimate', 'learn', 'build', 'explain'].map((name) => `planner/${name}`),
  'sql/parse',
  ...['postgres', 'server', 'jobs', 'managed', 'dashboard', 'cli'].map((name) => `bridge/${name}`),
  'scripts',
  'test',
];
const isAllowed = (from, to) =>
  ROOMS.indexOf(to) < ROOMS.indexOf(from) && !(from === 'planner/learn' && to === 'planner/estimate');

const folder = scratchFolder();
const forbidden = [];
let lint = null;

function write(file, text) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), text);
}

/** An import of a type leaves no trace in the compiled code, so it is the easiest to miss. */
function writeImport(file, target) {
  write(
    file,
    `import type { T } from './${relative(dirname(file), target).replace(/ts$/, 'js')}';\nexport type U = T;\n`,
  );
}

const reported = (rule) => lint.stderr.split('\n').filter((line) => line.startsWith(rule));

beforeAll(() => {
  copyFileSync(packagePath('.dependency-cruiser.js'), join(folder, '.dependency-cruiser.js'));
  symlinkSync(packagePath('node_modules'), join(folder, 'node_modules'));
  write('package.json', '{ "type": "module" }');
  for (const from of ROOMS) {
    write(`${from}/target/it.ts`, 'export type T = number;\n');
    for (const to of ROOMS.filter((room) => room !== from)) {
      const [file, target] = [`${from}/source/${to.replace('/', '-')}.ts`, `${to}/target/it.ts`];
      writeImport(file, target);
      if (!isAllowed(from, to)) forbidden.push(`${file} → ${target}`);
    }
  }
  write('planner/model/reads.ts', `import 'node:fs';\nimport 'pg';\n`);
  write('planner/stray/file.ts', `import '../inference/target/it.js';\n`);
  write('scripts/lost.ts', `import './nowhere.js';\n`);
  writeImport('scripts/files/a.ts', 'scripts/files/b.ts');
  write('scripts/files/b.ts', `export * from './a.js';\n`);
  for (const [from, to] of [
    ['left', 'right'],
    ['right', 'left'],
    ['outer', 'outer/inner'],
    ['outer/inner', 'outer'],
  ]) {
    write(`scripts/${to}/it.ts`, 'export type T = number;\n');
    writeImport(`scripts/${from}/user.ts`, `scripts/${to}/it.ts`);
  }
  for (const [from, to] of ['ab', 'ba']) {
    write(
      `bridge/extension/state/${from}.c`,
      `#include "postgres.h"\n#include "${from}.h"\n#include "state/${to}.h"\n`,
    );
    write(`bridge/extension/state/${from}.h`, '');
  }
  write('bridge/extension/apply/high.h', '#include "state/a.h"\n');
  write('bridge/extension/wire/low.c', '#include "apply/high.h"\n');
  write('bridge/extension/stray.c', '');
  lint = spawnSync(process.execPath, [packagePath('dist/scripts/lint/main.js')], { cwd: folder, encoding: 'utf8' });
});

test('CI runs the check, and a violation fails it', () => {
  expect(readFileSync(packagePath('.ci/run'), 'utf8')).toMatch(/^npm run lint$/m);
  expect(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).scripts.lint).toContain('scripts/lint/main.js');
  expect(lint.status).toBe(1);
});

test("exactly the imports that break the rooms' rule are refused", () => {
  const refused = reported('room-').map((line) => line.replace(/^\S+ /, ''));
  expect(refused.sort()).toEqual(forbidden.sort());
});

test('the planner may reach no file, socket or database', () => {
  const targets = reported('planner-is-pure').map((line) => /(?:→ |node_modules\/)(fs|pg)\b/.exec(line)?.[1]);
  expect(targets.sort()).toEqual(['fs', 'pg']);
});

test('nothing escapes the rules by lying outside them', () => {
  expect(reported('outside-every-room')).toEqual([expect.stringContaining('planner/stray/file.ts')]);
  expect(reported('unresolved')).toEqual([expect.stringContaining('scripts/lost.ts')]);
});

test('a cycle between files is refused', () => {
  expect(reported('file-cycle')).toEqual([expect.stringContaining('scripts/files/b.ts → scripts/files/a.ts')]);
});

test.each([
  ['left', 'right'],
  ['outer', 'outer/inner'],
])('a cycle between the folders %s and %s is refused', (a, b) => {
  expect(reported('folder-cycle')).toContain(`folder-cycle: scripts/${a} → scripts/${b} → scripts/${a}`);
});

test("a cycle between the extension's modules is refused", () => {
  expect(reported('include-cycle')).toEqual(['include-cycle: state/a → state/b → state/a']);
});

test('a C file may include no header of a higher layer, and must be in a layer', () => {
  expect(reported('layer')).toEqual([expect.stringContaining('wire/low.c → apply/high.h')]);
  expect(reported('outside-every-layer')).toEqual(['outside-every-layer: stray.c']);
});
