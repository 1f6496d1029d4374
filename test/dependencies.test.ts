import { readFileSync } from 'node:fs';
import semver from 'semver';
import { expect, test } from 'vitest';
import { packagePath } from '../bridge/cli/process/package-path.js';

const read = (file) => readFileSync(packagePath(file), 'utf8');
const { packages } = JSON.parse(read('package-lock.json'));
const { engines, dependencies } = JSON.parse(read('package.json'));
/** The oldest Node that the development tools accept. CONTRIBUTING.md names it. */
const DEVELOPMENT_NODE = '20.19.0';

test('the README names the oldest Node that the package accepts', () => {
  expect(read('README.md')).toContain(`Node ${semver.minVersion(engines.node).major}`);
  expect(read('CONTRIBUTING.md')).toContain(`Node ${DEVELOPMENT_NODE.replace(/\.0$/, '')}`);
});

test('every locked package supports that Node', () => {
  const oldest = semver.minVersion(engines.node).version;
  const refusing = Object.entries(packages).filter(
    ([, { engines, dev, devOptional }]) =>
      !semver.satisfies(dev || devOptional ? DEVELOPMENT_NODE : oldest, engines?.node ?? '*'),
  );
  expect(refusing.map(([path, { engines }]) => `${path} needs ${engines.node}`)).toEqual([]);
});

test('the lock file names no registry, so it installs from any', () => {
  expect(Object.values(packages).flatMap(({ resolved }) => resolved ?? [])).toEqual([]);
});

// Users install without our lock file or overrides. npm reuses a direct dependency wherever its version fits.
test.each(['light-my-request', '@fastify/static'])('%s is held at its last release for Node 20', (name) => {
  const copies = Object.entries(packages).filter(([path]) => path.endsWith(`node_modules/${name}`));
  expect(copies.map(([, { version }]) => version)).toEqual([dependencies[name]]);
});
