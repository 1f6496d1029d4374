import type { Kernels, Memory } from '../../inference/kernels/machine.js';
import { type Account, openAccount } from '../../inference/memory/accounts.js';
import type { Heap, NumberArray } from '../../inference/memory/heap.js';
import type { Materialized } from '../../inference/memory/workspace.js';
import { buildJunctionTree } from '../../inference/sparse/build-tree.js';
import type { JunctionTree } from '../../inference/sparse/junction-tree.js';
import type { CumulativeFactor } from '../../inference/sparse/plan.js';
import { NULL_CODE } from '../../model/columns.js';
import type { KeySample, SampledKey, SampledKeys } from '../../model/key-sample.js';
import { classRows, type KeyGroup } from '../../model/keys.js';
import type { Model, TableModel } from '../../model/model.js';
import { type MergedProfiles, mergeByMember } from './merged-profiles.js';
import type { ColumnIndex, RowOrder } from './row-indexes.js';
import { indexSketch, type SketchIndex } from './sketch-index.js';

export interface SharedTable {
  /** Without its network's counts, which the tree holds. */
  readonly model: TableModel;
  readonly tree: JunctionTree | undefined;
  /** By column. */
  readonly sketches: readonly SketchIndex[];
  readonly hasWholeNull: readonly boolean[];
  /** Its materialized factors: by node of the tree, by column, and by key. */
  readonly factors: CumulativeFactor[][];
  readonly columnIndexes: (ColumnIndex | undefined)[];
  readonly keyIndexes: (RowOrder | undefined)[];
  /** For its materialized messages. No other table has this address, so it also starts their names. */
  readonly messages: Account;
  /** Its hits are the requests that had the table. */
  readonly requests: Account;
}

export interface SharedLink extends SampledKey {
  /** By chosen key: the table's rows that the sample stands for. It is empty in another domain. */
  readonly covered: Float32Array;
}

export interface SharedSample extends Required<Pick<KeySample, 'domains' | 'keys'>> {
  readonly tables: readonly {
    readonly links: readonly SharedLink[];
    readonly weights: Float32Array;
    readonly rows: SharedTable;
  }[];
}

/** A model and its factors. Their numbers lie in shared memory, so posting this to a thread copies little. */
export interface SharedModel {
  readonly kernels: Kernels;
  readonly memory: Memory;
  readonly tables: readonly SharedTable[];
  /** Without their samples. */
  readonly groups: readonly KeyGroup[];
  /** By group. */
  readonly samples: readonly (SharedSample | undefined)[];
  /** By group, then by member: its rows in each class. */
  readonly classRows: readonly (readonly Float64Array[])[];
  /** By group, then by member: those that have been needed. All threads share what the choice of factors needed. */
  readonly merged: readonly (MergedProfiles | undefined)[][];
  /** The address of the work that all threads have done. */
  readonly work: number;
  readonly materialized?: Materialized;
  /** The most memory that its factors can come to. */
  readonly factorBytes: number;
}

/** A copy of plain data whose typed arrays lie in the heap. */
function inHeap<T>(heap: Heap, data: T): T {
  if (ArrayBuffer.isView(data)) return heap.share(data as unknown as NumberArray) as T;
  if (Array.isArray(data)) return typeof data[0] === 'string' ? data : (data.map((item) => inHeap(heap, item)) as T);
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, inHeap(heap, value)])) as T;
}

function shareTable(heap: Heap, table: TableModel): SharedTable {
  const tree = table.families.length > 0 ? buildJunctionTree(heap, table.families) : undefined;
  const families = table.families.map((family) => ({ ...family, counts: new Float32Array(0) }));
  return {
    model: inHeap(heap, { ...table, families, materialized: [] }),
    tree,
    sketches: table.columns.map((column) => inHeap(heap, indexSketch(column))),
    hasWholeNull: table.columns.map(({ whole }) => whole.codes.includes(NULL_CODE)),
    factors: tree?.nodes.map(() => []) ?? [],
    columnIndexes: table.columns.map(() => undefined),
    keyIndexes: table.keys.map(() => undefined),
    messages: openAccount(heap),
    requests: openAccount(heap),
  };
}

function withCovered(link: SampledKey, weights: Float32Array, { domain, places }: SampledKeys): SharedLink {
  const covered = new Float32Array(link.domain === domain ? places.length : 0);
  link.codes.forEach((code, row) => {
    if (code >= 0 && code < covered.length) covered[code] += weights[row];
  });
  return { ...link, covered };
}

function shareSample(heap: Heap, { tables, domains, keys }: KeySample): SharedSample | undefined {
  if (!keys) return undefined;
  const shared = tables.map(({ links, weights, ...rows }) => ({
    ...inHeap(heap, { links: links.map((link) => withCovered(link, weights, keys)), weights }),
    rows: shareTable(heap, { ...rows, materialized: [] }),
  }));
  return { tables: shared, domains, keys };
}

/** It has no factors yet. */
export function shareModel(heap: Heap, model: Model): SharedModel {
  const tables = model.tables.map((table) => shareTable(heap, table));
  return {
    kernels: heap.machine.kernels,
    memory: heap.machine.memory,
    tables,
    groups: model.groups.map(({ sample: _, ...group }) => inHeap(heap, group)),
    samples: model.groups.map(({ sample }) => sample && shareSample(heap, sample)),
    classRows: model.groups.map(({ profiles, classes, members }) =>
      members.map((_, member) => heap.share(classRows(profiles, classes, member))),
    ),
    merged: model.groups.map(({ members }) => members.map(() => undefined)),
    work: heap.allocate(1),
    factorBytes: 0,
  };
}

export function mergedFor(heap: Heap, { groups, merged }: SharedModel, group: number, member: number): MergedProfiles {
  merged[group][member] ??= inHeap(heap, mergeByMember(groups[group], member));
  return merged[group][member];
}
