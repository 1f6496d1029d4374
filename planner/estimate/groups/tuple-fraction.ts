import { variableOf } from '../../model/model.js';
import { forEachCell } from '../../model/predicates/spans.js';
import { type Order, predicatesOf, type ScanSet } from '../../model/query.js';
import { filterScan } from '../filters/filtered-scan.js';
import { joinTree, reach } from '../joins/join-graph.js';
import type { JoinModel } from '../joins/join-model.js';
import { type Level, specialJunction } from '../joins/level.js';
import { matchedScan } from '../joins/match-chances.js';
import { WeightedScan } from '../joins/weighted-scan.js';
import { passingSpans } from './table-groups.js';

/** The scan's weighted rows in each cell of a column's line, in order, with NULL last. */
export function rowsAlong(source: WeightedScan, variable: number): Float64Array {
  const { scan } = source;
  const { model, sketches } = scan.table;
  const { bins, whole } = model.columns[variable];
  const { cellRows, cellBin, binRows } = bins;
  const isSketch = cellRows.length > 0;
  const last = isSketch ? cellRows.length : whole.values.length;
  const line = new Float64Array(last + 1);

  const byBin = source.networkRows([variable], binRows.length);
  const allowed = new Float64Array(binRows.length);
  forEachCell(passingSpans(scan, variable), (cell, share) => {
    if (cell === cellRows.length) return;
    line[cell] += share * cellRows[cell];
    allowed[cellBin[cell]] += share * cellRows[cell];
  });
  for (let cell = 0; cell < cellRows.length; cell++)
    if (line[cell] > 0) line[cell] *= byBin[cellBin[cell]] / allowed[cellBin[cell]];
  line[last] = byBin[binRows.length - 1];

  // A value between two points counts at the later one.
  const cellOf = (code: number) =>
    isSketch ? Math.min(last - 1, (sketches[variable].wholeCells[code] + 1) & ~1) : code;
  const { rows, weights } = source.wholeRowWeights();
  for (let i = 0; i < rows.length; i++) {
    const code = whole.codes[rows[i]];
    if (weights[i] > 0) line[code < 0 ? last : cellOf(code)] += weights[i];
  }
  return line;
}

/** Leaves in each cell only the rows that pass an anti join. */
function keepUnmatched(line: Float64Array, model: JoinModel, level: Level, order: Order, variable: number): void {
  const { scans, query } = level;
  const { scan: outer, antiJoin = -1 } = order;
  const junction = specialJunction(level, antiJoin);
  if (!junction || query.specialJoins?.[antiJoin][0][0].scan !== outer) return;
  const all = rowsAlong(new WeightedScan(scans[outer], []), variable);
  const matched = rowsAlong(matchedScan(model, scans, [{ junction, scans: junction.scans }], outer), variable);
  for (let cell = 0; cell < line.length; cell++)
    if (all[cell] > 0) line[cell] *= Math.max(0, 1 - matched[cell] / all[cell]);
}

/** For ORDER BY ... LIMIT: the share of an index on the column that is read before enough rows have passed. */
export function tupleFractionFor(
  model: JoinModel,
  level: Level,
  rowsOf: (subjoin: ScanSet) => number | undefined,
): number | undefined {
  const { scans, junctions } = level;
  const { order, scans: asked } = level.query;
  const scan = order && scans[order.scan];
  const variable = scan ? variableOf(scan.table.model, order) : -1;
  const component = order ? reach(1 << order.scan, junctions) : 0;
  const rows = rowsOf(component);
  if (!scan || variable < 0 || rows === undefined) return undefined;

  const found = rowsAlong(matchedScan(model, scans, joinTree(junctions, component).junctions, order.scan), variable);
  let wanted = (order.limit / rows) * found.reduce((a, b) => a + b);
  keepUnmatched(found, model, level, order, variable);
  // Filters on the column itself bound the index scan.
  const bounds = asked[order.scan].filters.filter((filter) =>
    predicatesOf(filter).every((test) => variableOf(scan.table.model, test) === variable),
  );
  const read = rowsAlong(
    new WeightedScan(filterScan(scan.table, { ...asked[order.scan], filters: bounds }), []),
    variable,
  );

  const values = [...read.keys()].slice(0, -1);
  const cells = order.descending ? values.reverse() : values;
  cells.splice(order.nullsFirst ? 0 : cells.length, 0, values.length);
  let scanned = 0;
  for (const cell of cells) {
    scanned += read[cell] * (found[cell] > wanted ? wanted / found[cell] : 1);
    wanted -= found[cell];
    if (wanted < 0) break;
  }
  return Math.min(1, scanned / read.reduce((a, b) => a + b)) || 0;
}
