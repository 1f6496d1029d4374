import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { launch, scratchFolder } from '../../fixtures/database.js';
import { RAIN } from '../../fixtures/networks.js';

const folder = scratchFolder();
const WET = '{"evidence": {"grass": ["wet"]}}';

function start(contents, ...args) {
  writeFileSync(join(folder, 'rain.bif'), contents);
  return launch(['infer', join(folder, 'rain.bif'), ...args]);
}

async function infer(input, contents = RAIN, ...args) {
  const { child, done } = start(contents, ...args);
  child.stdin.on('error', () => {}).end(input);
  const result = await done;
  return { ...result, lines: result.stdout.split('\n').filter(Boolean).map(JSON.parse) };
}
const near = (p) => ({ probability: expect.closeTo(p, 12) });

test('answers hard and soft evidence, and free variables with a table', async () => {
  const input = [
    WET,
    '{"evidence": {"rain": {"yes": 1, "no": 0.5}}}',
    '{"evidence": {"rain": []}}',
    '{"evidence": {"grass": "wet"}, "free": ["rain"]}',
  ];
  const table = [
    { states: ['yes'], ...near(0.225) },
    { states: ['no'], ...near(0.15) },
  ];
  expect((await infer(input.join('\n'), gzipSync(RAIN))).lines).toEqual([
    near(0.375),
    near(0.625),
    near(0),
    { ...near(0.375), free: ['rain'], table },
  ]);
});

test('gives the most probable explanation, for one line or for all', async () => {
  const explained = (p, explanation) => ({ ...near(p), logProbability: expect.closeTo(Math.log(p), 12), explanation });
  const lines = ['{"mostProbable": true}', '{"evidence": {"rain": []}, "mostProbable": true}', WET];
  expect((await infer(lines.join('\n'))).lines).toEqual([
    explained(0.6, { rain: 'no', grass: 'dry' }),
    { probability: 0, explanation: null },
    near(0.375),
  ]);
  expect((await infer(`${WET}\n{"free": ["rain"]}`, RAIN, '--most-probable')).lines).toEqual([
    explained(0.225, { rain: 'yes', grass: 'wet' }),
    { error: expect.stringContaining('leave "free" out') },
  ]);
});

test('answers each line before the next arrives', async () => {
  const { child, output, done } = start(RAIN);
  child.stdin.write(`${WET}\n`);
  await expect.poll(() => output.stdout).toContain('0.375');
  child.stdin.end();
  expect((await done).code).toBe(0);
});

test.each(['utf8', 'utf16le'])('reads %s with a byte-order mark, CRLF and blank lines', async (encoding) => {
  const saved = (text) => Buffer.from(`\ufeff${text}`.replaceAll('\n', '\r\n'), encoding);
  expect((await infer(saved(`${WET}\n\n${WET}\n`), saved(RAIN))).lines).toEqual([near(0.375), near(0.375)]);
});

test('names what is wrong with a line, and goes on', async () => {
  const { code, lines, stderr } = await infer(
    ['{"evidence": {"snow": ["yes"]}}', '{"evidence": {"rain": ["hail"]}}', '{"evidense": {}}', '{', WET].join('\n'),
  );
  const error = (text) => ({ error: expect.stringContaining(text) });
  expect([code, lines]).toEqual([
    1,
    [error('"snow"'), error('"hail"'), error('"evidence"'), error('JSON'), near(0.375)],
  ]);
  expect(stderr).toContain('input line 2: variable "rain" has no state "hail"');
});

test('names the line of a bad network', async () => {
  expect(await infer(WET, RAIN.replace('0.9', 'x'))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^pg-bayes: .*rain.bif, line 12: .*\n$/),
  });
});

test('marks a sampled answer', async () => {
  const [{ probability, standardError, ...marks }] = (await infer(WET, RAIN, '--max-work', '1', '--seed', '7')).lines;
  expect(marks).toEqual({ approximate: true, seed: 7 });
  expect(Math.abs(probability - 0.375)).toBeLessThan(4 * standardError);
});

test.each([[[]], [['--jitless']]])("the README's library example prints what it says, under node %j", (flags) => {
  const example = /```js\n(.*?)```/s.exec(readFileSync(packagePath('README.md'), 'utf8'))[1];
  const printed = execFileSync(process.execPath, [...flags, '--input-type=module'], {
    input: example,
    cwd: packagePath(),
    encoding: 'utf8',
    stdio: 'pipe',
  });
  expect(printed.trim().split('\n')).toEqual([...example.matchAll(/\/\/ prints (.*)/g)].map((match) => match[1]));
});
