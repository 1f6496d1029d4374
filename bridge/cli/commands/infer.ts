import { once } from 'node:events';
import { z } from 'zod';
import {
  createEngine,
  type Engine,
  type Explanation,
  type NamedNetwork,
  parseBif,
  resolveQuery,
} from '../../../planner/index.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { readLines, readTextFile } from '../process/text-file.js';

export interface InferOptions {
  readonly maxWork?: number;
  readonly samples?: number;
  readonly seed: number;
  readonly mostProbable?: boolean;
}

/** States are often numbers or truth values, and people write them without quotes. */
const state = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const states = z.union([state, z.array(state), z.record(z.string(), z.number().nonnegative())], {
  error: 'expected a list of states, or an object of weights from 0 up',
});
const request = z.object({
  evidence: z.record(z.string(), states).optional(),
  free: z.array(z.string()).optional(),
  mostProbable: z.boolean().optional(),
});

/** A printed table any longer would pass the longest string that Node can hold. */
const MAX_TABLE_CELLS = 1_000_000;

function readRequest(line: string) {
  const parsed = request.safeParse(JSON.parse(line));
  if (!parsed.success)
    throw new Error(`${parsed.error.issues[0].path.join('.') || 'the line'}: ${parsed.error.issues[0].message}`);
  const { evidence, free, mostProbable } = parsed.data;
  if (!evidence && !free && !mostProbable) throw new Error('expected "evidence", "free" or "mostProbable"');
  return parsed.data;
}

function explanation({ names, states }: NamedNetwork, found: Explanation | undefined): object {
  if (!found) return { probability: 0, explanation: null };
  const named = found.states.map((state, variable) => [names[variable], states[variable][state]]);
  return {
    probability: found.probability,
    logProbability: found.logProbability,
    explanation: Object.fromEntries(named),
  };
}

function answer(network: NamedNetwork, engine: Engine, line: string, options: InferOptions): object {
  const { mostProbable = options.mostProbable, ...query } = readRequest(line);
  const [evidence, free] = resolveQuery(network, query);
  if (mostProbable && free.length > 0) throw new Error('an explanation covers every variable, so leave "free" out');
  if (mostProbable) return explanation(network, engine.mostProbable(evidence));
  const cells = free.reduce((product, variable) => product * network.sizes[variable], 1);
  if (cells > MAX_TABLE_CELLS)
    throw new Error(`the table would have ${cells} rows, and the limit is ${MAX_TABLE_CELLS}`);

  const { values, approximate, standardErrors } = engine.query(evidence, free);
  const marks = approximate ? { approximate, seed: options.seed } : {};
  if (free.length === 0) return { probability: values[0], standardError: standardErrors?.[0], ...marks };

  const rows = free.reduce<string[][]>(
    (heads, variable) => heads.flatMap((head) => network.states[variable].map((last) => [...head, last])),
    [[]],
  );
  return {
    probability: values.reduce((a, b) => a + b),
    free: free.map((variable) => network.names[variable]),
    table: rows.map((states, cell) => ({ states, probability: values[cell], standardError: standardErrors?.[cell] })),
    ...marks,
  };
}

export async function readNetwork(path: string): Promise<NamedNetwork> {
  const text = await readTextFile(path);
  try {
    return parseBif(text);
  } catch (error) {
    throw new Error(`${path}, ${reasonOf(error)}.`);
  }
}

export async function infer(path: string, options: InferOptions): Promise<void> {
  const network = await readNetwork(path);
  for (const warning of network.warnings) console.error(`pg-bayes: ${path}, ${warning}.`);
  const engine = createEngine(network, options);
  // A reader such as `head` may leave before the end.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

  let number = 0;
  for await (const line of readLines(process.stdin)) {
    number++;
    if (/^\s*(?:$|#|\/\/)/.test(line)) continue;
    let output: object;
    try {
      output = answer(network, engine, line, options);
    } catch (error) {
      // Every query gets a line, so that answers stay in step with their questions.
      output = { error: reasonOf(error) };
      console.error(`pg-bayes: input line ${number}: ${reasonOf(error)}.`);
      process.exitCode = 1;
    }
    if (!process.stdout.write(`${JSON.stringify(output)}\n`)) await once(process.stdout, 'drain');
  }
}
