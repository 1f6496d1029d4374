import type { Heap } from '../inference/memory/heap.js';
import type { Variable } from '../inference/network/network.js';
import { NO_VARIABLE } from '../inference/sparse/junction-tree.js';
import type { Candidate } from '../materialize/budget.js';
import { type AskedShape, cumulativeCandidates } from '../materialize/cumulative-factors.js';
import type { KeyGroup } from '../model/keys.js';
import { keyVariable, type TableObserver } from './tables/loaded-table.js';
import { columnIndexBytes, indexColumn, orderRows, rowOrderBytes } from './tables/row-indexes.js';
import type { SharedTable } from './tables/shared-model.js';

/** The share of a table's traffic that is expected to filter columns in ways that the workload has not shown. */
const UNSEEN = 0.02;
/** An index saves nothing on fewer rows. */
const MIN_INDEXED_ROWS = 256;

/** What the workload asks of one table, and the factors that would spare it work. */
export class TableSurvey implements TableObserver {
  private readonly shapes = new Map<string, AskedShape>();
  /** The weighted work that an index would have saved, by column and by key. */
  private readonly columnScans: Float64Array;
  private readonly keyScans: Float64Array;
  private traffic = 0;

  /** `weightNow` is that of the statement being answered. */
  constructor(
    private readonly table: SharedTable,
    private readonly weightNow: () => number,
  ) {
    this.columnScans = new Float64Array(table.model.columns.length);
    this.keyScans = new Float64Array(table.model.keys.length);
  }

  readonly onShape = (variables: readonly Variable[], free: Variable): void => {
    this.addShape(variables, free, this.weightNow());
    this.traffic += this.weightNow();
  };

  onColumnScan(variable: Variable): void {
    this.columnScans[variable] += this.weightNow() * this.table.model.wholeRows;
    this.traffic += this.weightNow();
  }

  onKeyScan(key: number, saved: number): void {
    this.keyScans[key] += this.weightNow() * Math.max(0, saved);
  }

  candidates(heap: Heap, groups: readonly KeyGroup[]): Candidate[] {
    return this.traffic > 0 || this.keyScans.some(Boolean)
      ? [...this.cumulativeFactors(), ...this.indexes(heap, groups)]
      : [];
  }

  private addShape(variables: readonly Variable[], free: Variable, weight: number): void {
    const name = `${free} ${variables}`;
    const shape = this.shapes.get(name) ?? { variables, free, weight: 0 };
    shape.weight += weight;
    this.shapes.set(name, shape);
  }

  private cumulativeFactors(): Candidate[] {
    const { model, tree, factors } = this.table;
    if (!tree) return [];
    const columns = model.columns.length;
    const keys = model.keys.map((_, key) => keyVariable(this.table, key));
    for (let column = 0; column < columns; column++)
      for (const free of keys.length > 0 ? keys : [NO_VARIABLE])
        this.addShape([column], free, (UNSEEN * this.traffic) / columns);
    return cumulativeCandidates(tree, [...this.shapes.values()], (variable) => variable < columns, factors);
  }

  private indexes(heap: Heap, groups: readonly KeyGroup[]): Candidate[] {
    const { model, columnIndexes, keyIndexes } = this.table;
    if (model.wholeRows < MIN_INDEXED_ROWS) return [];
    const candidate = (bytes: number, benefit: number, choose: () => void) => ({
      bytes,
      price: bytes,
      benefit: () => benefit,
      choose,
    });
    const unseen = (UNSEEN * this.traffic * model.wholeRows) / model.columns.length;
    const byColumn = model.columns.map(({ whole }, column) =>
      candidate(columnIndexBytes(whole), this.columnScans[column] + unseen, () => {
        columnIndexes[column] = indexColumn(heap, whole);
      }),
    );
    const byKey = model.keys.flatMap(({ listed, group }, key) => {
      const keys = groups[group].profiles.keys.length;
      if (!listed) return [];
      return candidate(rowOrderBytes(listed.length, keys), this.keyScans[key] + unseen, () => {
        keyIndexes[key] = orderRows(heap, listed, keys);
      });
    });
    return [...byColumn, ...byKey];
  }
}
