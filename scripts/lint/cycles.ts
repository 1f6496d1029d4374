export type Edge = readonly [from: string, to: string];

/** At least one cycle of each knot in the graph, as `a → b → a`. An edge from a node to itself is none. */
export function cyclesIn(edges: readonly Edge[]): string[] {
  const targets = new Map<string, Set<string>>();
  for (const [from, to] of edges) if (from !== to) targets.set(from, (targets.get(from) ?? new Set()).add(to));
  const cycles: string[] = [];
  const finished = new Set<string>();
  function visit(node: string, path: readonly string[]): void {
    if (path.includes(node)) cycles.push([...path.slice(path.indexOf(node)), node].join(' → '));
    else if (!finished.has(node)) {
      for (const target of targets.get(node) ?? []) visit(target, [...path, node]);
      finished.add(node);
    }
  }
  for (const node of [...targets.keys()].sort()) visit(node, []);
  return cycles;
}
