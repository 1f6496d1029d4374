import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cyclesIn, type Edge } from './cycles.js';

const EXTENSION = 'bridge/extension';

/** The extension's layers, lowest first. A file may include the headers of its own layer and of those before it. */
const LAYERS: readonly { readonly name: string; readonly files: RegExp }[] = [
  { name: 'shared state', files: /^state\// },
  { name: 'the guard', files: /^guard\// },
  { name: 'the wire', files: /^wire\// },
  { name: "what reads the planner's structures", files: /^read\// },
  { name: 'what applies an answer', files: /^apply\// },
  { name: 'the entry points', files: /^(hooks\/|functions\/|pg_bayes\.c$)/ },
];

const layerOf = (file: string) => LAYERS.findIndex(({ files }) => files.test(file));
/** A module is a C file with its header. */
const moduleOf = (file: string) => file.replace(/\.[ch]$/, '');

/** Our own headers that `file` includes, found as the compiler finds them: beside it, or else from the top folder. */
function includesOf(file: string, files: readonly string[]): Edge[] {
  const text = readFileSync(join(EXTENSION, file), 'utf8');
  return [...text.matchAll(/^\s*#\s*include\s*["<]([^">]+)/gm)].flatMap(([, name]) => {
    const header = [join(dirname(file), name), name].find((path) => files.includes(path));
    return header ? [[file, header] as const] : [];
  });
}

/** What is wrong with the #include lines of the extension under the current folder. */
export function includeViolations(): string[] {
  const files = readdirSync(EXTENSION, { recursive: true, encoding: 'utf8' }).filter((file) => /\.[ch]$/.test(file));
  const includes = files.flatMap((file) => includesOf(file, files));
  const cyclesBy = (group: (file: string) => string) => cyclesIn(includes.map(([a, b]) => [group(a), group(b)]));
  return [
    ...files.filter((file) => layerOf(file) < 0).map((file) => `outside-every-layer: ${file}`),
    ...includes
      .filter(([file, header]) => layerOf(file) >= 0 && layerOf(header) > layerOf(file))
      .map(([file, header]) => `layer: ${file} → ${header}, which is in ${LAYERS[layerOf(header)].name}`),
    ...cyclesBy(moduleOf).map((cycle) => `include-cycle: ${cycle}`),
  ];
}
