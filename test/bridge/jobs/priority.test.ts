import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';

test.runIf(process.platform === 'linux')("every thread of a job's process has low priority", () => {
  const program = `
    import '${pathToFileURL(packagePath('dist/bridge/jobs/processor.js'))}';
    import { readdirSync } from 'node:fs';
    import { getPriority } from 'node:os';
    console.log(JSON.stringify(readdirSync('/proc/self/task').map((thread) => getPriority(Number(thread)))));`;
  const priorities = JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' }),
  );
  expect(priorities.length).toBeGreaterThan(1);
  expect(Math.min(...priorities)).toBeGreaterThanOrEqual(10);
});
