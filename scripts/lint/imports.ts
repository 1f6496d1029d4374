import { dirname, resolve } from 'node:path';
import { cruise, type ICruiseResult } from 'dependency-cruiser';
import extractOptions from 'dependency-cruiser/config-utl/extract-depcruise-options';
import { cyclesIn, type Edge } from './cycles.js';

const SOURCES = ['planner', 'sql', 'bridge', 'scripts', 'test'];

/** dependency-cruiser counts a sub-folder as part of its parent, so it misses a cycle between the two. */
function nestedFolderCycles({ modules }: ICruiseResult): string[] {
  const edges = modules.flatMap(({ source, dependencies }) =>
    dependencies.map(({ resolved }): Edge => [dirname(source), dirname(resolved)]),
  );
  return cyclesIn(edges).filter((cycle) => {
    const folders = cycle.split(' → ');
    return folders.some((inner) => folders.some((outer) => inner.startsWith(`${outer}/`)));
  });
}

/** The imports under the current folder that break a rule of .dependency-cruiser.js. */
export async function importViolations(): Promise<string[]> {
  const options = await extractOptions(resolve('.dependency-cruiser.js'));
  const result = (await cruise(SOURCES, options, options.enhancedResolveOptions)).output as ICruiseResult;
  return [
    ...result.summary.violations.map(
      ({ rule, from, to, cycle }) => `${rule.name}: ${[from, ...(cycle?.map(({ name }) => name) ?? [to])].join(' → ')}`,
    ),
    ...nestedFolderCycles(result).map((cycle) => `folder-cycle: ${cycle}`),
  ];
}
