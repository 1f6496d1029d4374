import { valueCounts } from '../../model/columns.js';
import { rowCount, variableOf } from '../../model/model.js';
import type { ParameterShares, ScanColumn } from '../../model/query.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import type { LoadedTable } from '../tables/loaded-table.js';

/** What an equality keeps when its value is not known. A value is taken to be asked for as often as rows have it. */
export function parameterShares(table: LoadedTable | undefined, column: ScanColumn): ParameterShares | undefined {
  const variable = table ? variableOf(table.model, column) : -1;
  if (!table || variable < 0 || VALUE_KINDS[table.model.columns[variable].kind]?.hasParts) return undefined;
  const { model, sketches } = table;
  const { bins, whole } = model.columns[variable];
  const rowsOfEach = Float64Array.from(
    bins.cellRows,
    (rows, cell) => (rows * (model.rowWeight ?? 1)) / (bins.cellDistinct[cell] || 1),
  );
  const sums = { values: 0, rows: 0, squares: 0, logs: 0, most: 0 };
  function add(values: number, rows: number): void {
    if (!(values > 0 && rows > 0)) return;
    sums.values += values;
    sums.rows += values * rows;
    sums.squares += values * rows * rows;
    sums.logs += values * Math.log(rows);
    sums.most = Math.max(sums.most, rows);
  }
  valueCounts(whole).forEach((rows, code) => {
    const cell = sketches[variable].wholeCells[code] ?? -1;
    if (cell % 2 === 0 && cell < rowsOfEach.length) rowsOfEach[cell] += rows;
    else add(1, rows);
  });
  for (let cell = 0; cell < rowsOfEach.length; cell++) add(bins.cellDistinct[cell], rowsOfEach[cell]);
  if (sums.rows === 0) return undefined;
  const shareOf = (rows: number) => Math.min(1, rows / rowCount(model));
  return {
    expected: shareOf(sums.squares / sums.rows),
    typical: shareOf(Math.exp(sums.logs / sums.values)),
    most: shareOf(sums.most),
  };
}
