import type { KeyJoin } from '../../model/keys.js';
import { isUnique as isUniqueIn, type Key, keyName, type Table } from '../../model/schema.js';

interface Edge extends KeyJoin {
  readonly declared: boolean;
}

interface Group {
  readonly members: Key[];
  weight: number;
}

/** Each key adds a variable of a few hundred states to its table's network. */
const MAX_KEYS_PER_TABLE = 16;
/** A join lighter than this share of both groups is too rare to fuse them. */
const STRAY = 0.1;

function isUnique(key: Key, tables: ReadonlyMap<number, Table>): boolean {
  return tables.has(key.table) && isUniqueIn(tables.get(key.table) as Table, key);
}

function isJoinable({ left, right }: KeyJoin, tables: ReadonlyMap<number, Table>): boolean {
  const kindAt = (key: Key, i: number) => tables.get(key.table)?.columns.find(({ id }) => id === key.columns[i])?.kind;
  return left.columns.every((_, i) => kindAt(left, i) !== undefined && kindAt(left, i) === kindAt(right, i));
}

/** Lists a composite key's columns by name, the one order that most schemas share across tables. */
function aligned<T extends KeyJoin>(join: T, tables: ReadonlyMap<number, Table>): T {
  const lead = isUnique(join.right, tables) ? join.right : join.left;
  const nameAt = (i: number) => tables.get(lead.table)?.columns.find(({ id }) => id === lead.columns[i])?.name ?? '';
  const order = [...lead.columns.keys()].sort((a, b) => (nameAt(a) < nameAt(b) ? -1 : 1));
  const arrange = (key: Key) => ({ table: key.table, columns: order.map((i) => key.columns[i]) });
  return { ...join, left: arrange(join.left), right: arrange(join.right) };
}

/** Declared keys, then joins of a child to its parent, then the rest; the heavier first within each. */
function rankedEdges(joins: readonly KeyJoin[], tables: ReadonlyMap<number, Table>): Edge[] {
  const declared = [...tables.values()].flatMap((table) =>
    table.foreignKeys.map(({ columns, references }) => ({
      left: { table: table.id, columns },
      right: references,
      weight: 0,
      declared: true,
    })),
  );
  const edges = new Map<string, Edge>();
  for (const edge of [...declared, ...joins.map((join) => ({ ...join, declared: false }))]) {
    if (!isJoinable(edge, tables)) continue;
    const next = aligned(edge, tables);
    const name = [keyName(next.left), keyName(next.right)].sort().join();
    const known = edges.get(name);
    edges.set(name, known ? { ...known, weight: known.weight + next.weight } : next);
  }
  const rank = (edge: Edge) =>
    edge.declared ? 0 : isUnique(edge.left, tables) !== isUnique(edge.right, tables) ? 1 : 2;
  return [...edges.values()].sort((a, b) => rank(a) - rank(b) || b.weight - a.weight);
}

function mayFuse(edge: Edge, a: Group, b: Group, tables: ReadonlyMap<number, Table>): boolean {
  if (edge.declared) return true;
  const oneIsNew = a.members.length === 1 || b.members.length === 1;
  const hasParent = (group: Group) => group.members.some((key) => isUnique(key, tables));
  // Two parents are two kinds of thing, unless one merely extends the other's rows.
  if (hasParent(a) && hasParent(b)) return oneIsNew && isUnique(edge.left, tables) && isUnique(edge.right, tables);
  return oneIsNew || edge.weight >= STRAY * Math.min(a.weight, b.weight);
}

function fuse(edges: readonly Edge[], tables: ReadonlyMap<number, Table>): { groups: Group[]; refused: Edge[] } {
  const groupOf = new Map<string, Group>();
  const refused: Edge[] = [];
  for (const edge of edges) {
    const a = groupOf.get(keyName(edge.left)) ?? { members: [edge.left], weight: 0 };
    const isSelfJoin = keyName(edge.left) === keyName(edge.right);
    const b = isSelfJoin ? a : (groupOf.get(keyName(edge.right)) ?? { members: [edge.right], weight: 0 });
    if (a !== b) {
      if (!mayFuse(edge, a, b, tables)) {
        refused.push(edge);
        continue;
      }
      a.members.push(...b.members);
      a.weight += b.weight;
    }
    a.weight += edge.weight;
    for (const key of a.members) groupOf.set(keyName(key), a);
  }
  return { groups: [...new Set(groupOf.values())], refused };
}

/** Groups the keys that join each other. A join that would fuse two groups gets a group of its own. */
export function keyGroups(tableList: readonly Table[], joins: readonly KeyJoin[]): Key[][] {
  const tables = new Map(tableList.map((table) => [table.id, table]));
  const first = fuse(rankedEdges(joins, tables), tables);
  const groups = [...first.groups, ...fuse(first.refused, tables).groups].sort((a, b) => b.weight - a.weight);

  const keysIn = new Map<number, number>();
  const admit = ({ table }: Key) => {
    keysIn.set(table, (keysIn.get(table) ?? 0) + 1);
    return (keysIn.get(table) as number) <= MAX_KEYS_PER_TABLE;
  };
  return groups.flatMap(({ members }) => {
    const admitted = members.filter(admit);
    // A key that has lost all its partners joins nothing.
    return admitted.length >= Math.min(2, members.length) ? [admitted] : [];
  });
}
