import { dense } from '../kernels/loops.js';
import { cellCount, type Factor, type Network, topologicalOrder, type Variable } from '../network/network.js';
import { BifTokens } from './bif-tokens.js';

export interface NamedNetwork extends Network {
  readonly names: readonly string[];
  /** By variable: the names of its states. */
  readonly states: readonly (readonly string[])[];
  /** What was odd in the file, and how it was read. */
  readonly warnings: readonly string[];
}

/** Files round their probabilities. A row further than this from 1 is a mistake. */
const ROUNDING = 0.02;
/** In all tables together. A `default` row could otherwise ask for any amount of memory. */
const MAX_CELLS = 2 ** 26;
const NUMBER = /^\+?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

interface Declarations {
  readonly indexes: Map<string, Variable>;
  readonly names: string[];
  readonly states: string[][];
  /** By variable: the place of each state. */
  readonly places: Map<string, number>[];
  readonly sizes: number[];
  readonly lines: number[];
  readonly warnings: string[];
  cells: number;
}

function readVariable(tokens: BifTokens, declared: Declarations): void {
  const name = tokens.word('a variable name');
  const line = tokens.line();
  if (declared.indexes.has(name)) tokens.fail(`variable "${name}" is declared twice`);
  tokens.expect('{');
  tokens.skipProperties();
  tokens.expect('type', 'discrete', '[');
  const size = tokens.word('the number of states');
  tokens.expect(']', '{');
  const states = tokens.states('}', Number(size));
  if (states.length === 0 || states.length !== Number(size))
    tokens.fail(`variable "${name}" declares ${size} states and lists ${states.length}`);
  const places = new Map(states.map((state, place) => [state, place]));
  if (places.size < states.length) tokens.fail(`variable "${name}" lists a state twice`);
  tokens.accept(';');
  tokens.skipProperties();
  tokens.expect('}');
  declared.indexes.set(name, declared.names.push(name) - 1);
  declared.states.push(states);
  declared.places.push(places);
  declared.sizes.push(states.length);
  declared.lines.push(line);
}

function readNumbers(tokens: BifTokens, count: number): number[] {
  const words = tokens.list('a probability', ';', (word) => NUMBER.test(word));
  if (words.length !== count) tokens.fail(`expected ${count} probabilities, found ${words.length}`);
  return words.map(Number);
}

/** Rescales each row to sum to 1. `lines` has the line of each row. */
function rescale(tokens: BifTokens, values: Float64Array, lines: Int32Array, onColumnSums: () => void): void {
  const size = values.length / lines.length;
  const [rows, columns] = [new Float64Array(lines.length), new Float64Array(size)];
  values.forEach((value, cell) => {
    rows[Math.floor(cell / size)] += value;
    columns[cell % size] += value;
  });
  const isOff = (total: number) => !(Math.abs(total - 1) <= ROUNDING);
  const bad = rows.findIndex(isOff);
  // Some writers normalize over the parents' states instead. No slip of the hand looks like that.
  if (bad >= 0 && rows.length > 1 && !columns.some(isOff) && !rows.includes(0)) onColumnSums();
  else if (bad >= 0) tokens.fail(`the probabilities sum to ${Number(rows[bad].toPrecision(6))}, not 1`, lines[bad]);
  for (let cell = 0; cell < values.length; cell++) values[cell] /= rows[Math.floor(cell / size)];
}

function readScope(tokens: BifTokens, { indexes }: Declarations): Variable[] {
  tokens.expect('(');
  const child = tokens.word('a variable name');
  tokens.accept('|');
  const scope = [...tokens.list('a variable name', ')'), child].map(
    (name) => indexes.get(name) ?? tokens.fail(`variable "${name}" is not declared`),
  );
  if (new Set(scope).size < scope.length) tokens.fail(`the table of "${child}" lists a variable twice`);
  return scope;
}

/** The head of one row, such as `(yes, dry)`. */
function readParentStates(tokens: BifTokens, { names, places }: Declarations, parents: readonly Variable[]): number[] {
  tokens.expect('(');
  const labels = tokens.states(')', parents.length);
  if (labels.length !== parents.length) tokens.fail(`expected ${parents.length} parent states, found ${labels.length}`);
  return labels.map(
    (label, i) =>
      places[parents[i]].get(label) ?? tokens.fail(`variable "${names[parents[i]]}" has no state "${label}"`),
  );
}

function readRows(tokens: BifTokens, declared: Declarations, scope: readonly Variable[]): Float64Array {
  const { names, states, sizes } = declared;
  const parents = scope.slice(0, -1);
  const size = sizes[scope[parents.length]];
  const rows = cellCount(sizes, parents);
  declared.cells += rows * size;
  if (declared.cells > MAX_CELLS) tokens.fail(`the tables have more than ${MAX_CELLS} cells`);
  const { strides } = dense(sizes, parents);
  const values = new Float64Array(rows * size);
  const given = new Int32Array(rows);
  const name = names[scope[parents.length]];
  function setRow(row: number, probabilities: readonly number[]): void {
    if (given[row]) tokens.fail('this row is given twice');
    given[row] = tokens.line();
    values.set(probabilities, row * size);
  }

  let fallback: { row: number[]; line: number } | undefined;
  tokens.expect('{');
  for (tokens.skipProperties(); !tokens.accept('}'); tokens.skipProperties()) {
    if (tokens.accept('default')) {
      fallback = { row: readNumbers(tokens, size), line: tokens.line() };
    } else if (tokens.accept('table')) {
      // In a table, the variable's own state changes slowest.
      const table = readNumbers(tokens, values.length);
      for (let row = 0; row < rows; row++)
        setRow(
          row,
          Array.from({ length: size }, (_, state) => table[state * rows + row]),
        );
    } else {
      const row = readParentStates(tokens, declared, parents).reduce((sum, state, i) => sum + state * strides[i], 0);
      setRow(row, readNumbers(tokens, size));
    }
  }
  for (let row = given.indexOf(0); row >= 0; row = given.indexOf(0, row + 1)) {
    const labels = () =>
      parents.map((parent, i) => states[parent][Math.floor(row / strides[i]) % sizes[parent]]).join(', ');
    if (!fallback) return tokens.fail(`the table of "${name}" has no row (${labels()})`);
    values.set(fallback.row, row * size);
    given[row] = fallback.line;
  }
  rescale(tokens, values, given, () =>
    declared.warnings.push(
      `line ${given[0]}: the table of "${name}" sums to 1 by column, not by row, so its rows were rescaled`,
    ),
  );
  return values;
}

/** Reads the Bayesian Interchange Format. Throws a SyntaxError that names the line and the cause. */
export function parseBif(text: string): NamedNetwork {
  const tokens = new BifTokens(text);
  const declared: Declarations = {
    indexes: new Map(),
    names: [],
    states: [],
    places: [],
    sizes: [],
    lines: [],
    warnings: [],
    cells: 0,
  };
  const { names, states, sizes, lines, warnings } = declared;
  const factors: Factor[] = [];
  while (!tokens.atEnd()) {
    if (tokens.accept('network')) {
      tokens.list('a network name', '{');
      tokens.skipProperties();
      tokens.expect('}');
    } else if (tokens.accept('variable')) {
      readVariable(tokens, declared);
    } else if (tokens.accept('probability')) {
      const scope = readScope(tokens, declared);
      const variable = scope[scope.length - 1];
      if (factors[variable]) tokens.fail(`variable "${names[variable]}" has two tables`);
      lines[variable] = tokens.line();
      factors[variable] = { scope, values: readRows(tokens, declared, scope) };
    } else {
      tokens.unexpected('"network", "variable" or "probability"');
    }
  }

  if (names.length === 0) tokens.fail('there is no variable');
  names.forEach((name, variable) => {
    if (!factors[variable]) tokens.fail(`variable "${name}" has no probability table`, lines[variable]);
  });
  const sorted = new Set(topologicalOrder({ sizes, factors }));
  let onCycle = names.findIndex((_, variable) => !sorted.has(variable));
  if (onCycle < 0) return { names, states, sizes, factors, warnings };
  // Every unsorted variable has an unsorted parent, so going up long enough ends on the cycle.
  for (const _ of names) onCycle = factors[onCycle].scope.find((parent) => !sorted.has(parent)) as Variable;
  return tokens.fail(`variable "${names[onCycle]}" is its own ancestor`, lines[onCycle]);
}
