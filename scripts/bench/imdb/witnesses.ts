import { filler, heavyTailed, type Random, someWord } from './filler.js';
import { REFERENCES } from './published.js';
import { type Cell, type Condition, holds, type Row, type Test, type Wants } from './wants.js';

/** Rows that make the queries match, which the ordinary rows also take their vocabulary from. */
export interface Witnesses {
  /** For the tables that others refer to: some columns of some rows, by id. */
  readonly fixed: Map<string, Map<number, Row>>;
  /** For every table: the rows made for each query. */
  readonly made: Map<string, { query: number; row: Row }[]>;
}

/** The witnesses so far, and the arguments of `plantWitnesses`. */
interface Planting extends Witnesses {
  readonly rows: Readonly<Record<string, number>>;
  readonly idAt: (table: string, rank: number) => number;
  readonly random: Random;
}

/** A table this small is a list of kinds, whose names are unique. */
export const LOOKUP_ROWS = 113;
const ATTEMPTS = 300;

const oneOf = <T>(items: readonly T[], random: Random) => items[Math.floor(items.length * random())];

function chosenTests(condition: Condition, random: Random): Test[] {
  if (!('parts' in condition)) return [condition];
  return (condition.any ? [oneOf(condition.parts, random)] : condition.parts).flatMap((part) =>
    chosenTests(part, random),
  );
}

function matching(patterns: readonly string[], random: Random, brief: boolean): string {
  function gap(before: string): string {
    if (/\d\d\d$/.test(before) && !/\d{4}$/.test(before)) return String(Math.floor(10 * random()));
    return brief || random() < 0.3 ? '' : ` ${someWord(random, 300)} `;
  }
  const ordered = patterns.toSorted((a, b) => Number(a[0] === '%') - Number(b[0] === '%'));
  const parts = ordered.join(' ').replaceAll('_', 'e').split('%');
  return parts
    .reduce((text, part) => text + gap(text) + part)
    .replace(/ +/g, ' ')
    .trim();
}

/** A likely value for all the tests on one column. The caller checks it. */
function guess(table: string, tests: readonly Test[], random: Random, brief: boolean): Cell {
  const listed = tests.find(({ operator }) => operator === '=' || operator === 'IN');
  if (listed) return listed.values[heavyTailed(listed.values.length, random, 2)] ?? null;
  const patterns = tests.filter(({ operator }) => operator === 'LIKE').map(({ values }) => String(values[0]));
  if (patterns.length > 0) return matching(patterns, random, brief || tests[0].column.includes('code'));
  if (tests.some(({ operator }) => operator === 'IS')) return null;

  const bound = oneOf(
    tests.flatMap(({ operator, values }) => (/^[<>]=?$|BETWEEN/.test(operator) ? values : [])),
    random,
  );
  const isOrdinary = bound === undefined || random() < 0.9;
  if (isOrdinary && !REFERENCES[tests[0].column]) return filler(table, tests[0].column, 1, random);
  return typeof bound === 'number' ? Math.round(bound) + Math.floor(3 * random()) - 1 : (bound ?? 1);
}

function satisfying(table: string, conditions: readonly Condition[], random: Random, brief: boolean): Row | undefined {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const tests = conditions.flatMap((condition) => chosenTests(condition, random));
    const row: Row = {};
    for (const { column } of tests) {
      const own = tests.filter((test) => test.column === column);
      for (let again = 0; again < 20 && !(column in row && own.every((test) => holds(test, row))); again++)
        row[column] = guess(table, own, random, brief);
    }
    if (conditions.every((condition) => holds(condition, row))) return row;
  }
  return undefined;
}

/** The id of a row like `row`. A name that a query spells out stays unique. */
function place(
  { fixed, rows, idAt, random }: Planting,
  table: string,
  row: Row,
  conditions: readonly Condition[],
): number | undefined {
  const known = fixed.get(table) as Map<number, Row>;
  const isLookup = rows[table] <= LOOKUP_ROWS;
  const isNamed = isLookup || table === 'keyword';
  const isSpelled = conditions.some(
    (test) => 'column' in test && test.operator === '=' && /^(name|title)$/.test(test.column),
  );
  const fitting = [...known].filter(([, other]) =>
    isNamed && JSON.stringify(other) === JSON.stringify(row)
      ? true
      : conditions.every((condition) => holds(condition, other)) && !(row.kind_id && other.kind_id !== row.kind_id),
  );
  const same = fitting.find(([, other]) => JSON.stringify(other) === JSON.stringify(row));
  if (isNamed && same) return same[0];
  const isListed = conditions.some((test) => 'column' in test && /^(=|IN)$/.test(test.operator));
  if (fitting.length > 0 && (isSpelled || (isLookup && !isListed) || (known.size > rows[table] / 2 && !isLookup)))
    return oneOf(fitting, random)[0];
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const id = idAt(table, isLookup ? known.size : Math.floor(rows[table] ** (random() ** (isNamed ? 1.3 : 0.4))) - 1);
    if (known.has(id)) continue;
    known.set(id, row);
    return id;
  }
  return fitting[0]?.[0];
}

/** Makes one whole result for a query. */
function plant(planting: Planting, { scans, equalities }: Wants, query: number): void {
  const { fixed, made, rows, random } = planting;
  const wanted = scans.map(({ table, conditions }) =>
    satisfying(table, conditions, random, rows[table] <= LOOKUP_ROWS),
  );
  if (wanted.includes(undefined)) return;
  const own = wanted as Row[];
  // Lists of kinds come first, since a title refers to one.
  const owners = [...scans.keys()]
    .filter((scan) => fixed.has(scans[scan].table))
    .sort((a, b) => rows[scans[a].table] - rows[scans[b].table]);
  for (const scan of owners) {
    const id = place(planting, scans[scan].table, own[scan], scans[scan].conditions);
    if (id === undefined) return;
    const columns = equalities.find((all) => all.some((one) => one.scan === scan && one.column === 'id')) ?? [];
    for (const { scan: other, column } of columns) if (column !== 'id') own[other][column] = id;
  }
  scans.forEach(({ table }, scan) => {
    made.get(table)?.push({ query, row: own[scan] });
  });
}

/** Makes a few whole results for each query. `idAt` gives the id of a table's row by its rank in popularity. */
export function plantWitnesses(
  queries: readonly Wants[],
  rows: Readonly<Record<string, number>>,
  idAt: (table: string, rank: number) => number,
  random: Random,
): Witnesses {
  const fixed = new Map(Object.values(REFERENCES).map((table) => [table, new Map<number, Row>()]));
  const made: Witnesses['made'] = new Map(Object.keys(rows).map((table) => [table, []]));

  const planting = { fixed, made, rows, idAt, random };

  // Names that are spelled out go first, before patterns can fill the lists.
  for (const { table, conditions } of queries.flatMap(({ scans }) => scans)) {
    const [test] = conditions;
    if (rows[table] <= LOOKUP_ROWS && test && 'column' in test && /^(=|IN)$/.test(test.operator))
      for (const value of test.values)
        place(planting, table, { [test.column]: value }, [{ ...test, operator: '=', values: [value] }]);
  }
  const most = Math.max(2, Math.min(rows.title / 2000, 6000 / queries.length));
  queries.forEach((wants, query) => {
    for (let left = 1 + heavyTailed(most, random, 3); left > 0; left--) plant(planting, wants, query);
  });
  return { fixed, made };
}
