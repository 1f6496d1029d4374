import { access, constants, open, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { caveatsOf, describeAssessment, renderAssessment, timesOff } from '../../dashboard/assessment-page.js';
import { duration } from '../../dashboard/units.js';
import { type Assessment, type AssessOptions, assess } from '../../managed/assess/assess.js';
import { withPlainDatabase } from '../../managed/local-model.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { formatTable, printable } from '../process/table.js';
import { plainOptions } from './managed.js';

interface Flags extends Omit<AssessOptions, 'progress'> {
  readonly out: string;
  readonly model?: string;
  readonly json?: boolean;
}

const SHOWN = 10;
const PROGRESS_MS = 2000;
const CAUSES = { value: 'statistics', columns: 'correlated columns', join: 'correlated join', keys: 'skewed join' };

/** Says each step as it begins, and then how far it is every few seconds. */
function progressLines(): AssessOptions['progress'] {
  let last = { step: '', time: 0 };
  return (step, done, total) => {
    if (step === last.step && performance.now() - last.time < PROGRESS_MS) return;
    last = { step, time: performance.now() };
    console.error(`${step} statement ${done + 1} of ${total}`);
  };
}

/** So that a mistyped path does not cost the whole run. */
async function requireWritable(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (found?.isDirectory()) throw new Error(`${path} is a folder. Give --out the name of a file.`);
  await access(found ? path : dirname(path), constants.W_OK).catch((error) => {
    throw new Error(`cannot write ${path} (${reasonOf(error)}).`);
  });
}

/** A page with table values is private, also where it replaces one that was not. */
async function writePage(path: string, assessment: Assessment): Promise<void> {
  const file = await open(path, 'w', assessment.hasValues ? 0o600 : 0o666);
  try {
    if (assessment.hasValues && (await file.stat()).isFile()) await file.chmod(0o600);
    await file.writeFile(renderAssessment(assessment, new Date()));
  } finally {
    await file.close();
  }
}

function summary(assessment: Assessment, out: string): string {
  const rows = assessment.statements
    .slice(0, SHOWN)
    .map(({ query, totalMs, factor, cause }, rank) => [
      `${rank + 1}. ${query.replace(/\s+/g, ' ').slice(0, 70)}`,
      duration(totalMs),
      timesOff(factor),
      CAUSES[cause.kind],
    ]);
  const table = `${formatTable([['statement', 'time', 'off by', 'cause'], ...rows])}\nThe errors are for made-up constants.`;
  const answer = [describeAssessment(assessment), ...caveatsOf(assessment)].map(printable).join('\n');
  return [answer, ...(rows.length > 0 ? [table] : []), `The page is in ${out}.`].join('\n\n');
}

export async function assessCommand({ out, model, json, ...options }: Flags): Promise<void> {
  const plain = plainOptions(model);
  await requireWritable(out);
  await withPlainDatabase(plain, async (database) => {
    const assessment = await assess(database, { ...options, progress: progressLines() });
    await writePage(out, assessment);
    console.log(json ? JSON.stringify(assessment) : summary(assessment, out));
    if (assessment.judged === 0) process.exitCode = 1;
  });
}
