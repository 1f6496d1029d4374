import { isCollatable } from '../values/kinds.js';
import { candidates } from './bigram-index.js';
import { infix, negation, type Passing, type PredicateKind, type TestedColumn } from './kind.js';
import { append } from './spans.js';

export interface Pattern {
  readonly matches: (text: string) => boolean;
  /** Pieces of text that every match holds, for the bigram index. */
  readonly pieces: readonly string[];
}

export interface PatternLanguage {
  /** Returns nothing for a pattern that it might read otherwise than PostgreSQL. */
  readonly compile: (source: string) => Pattern | undefined;
  readonly matchCost: number;
  /** The most values kept whole that it may be tried on. */
  readonly maxValues: number;
}

const MAX_PATTERN = 256;
/** A pattern that matches fewer of a partial sketch's values says too little about the values between them. */
const FEWEST_MATCHES = 3;

/** The positions of the strings that match, ascending. */
export function matching(strings: readonly string[], { matches, pieces }: Pattern): number[] {
  const positions: number[] = [];
  if (strings.length === 0) return positions;
  const bitmap = candidates(strings, pieces);
  for (let word = 0; word < bitmap.length; word++) {
    for (let bits = bitmap[word]; bits !== 0; bits &= bits - 1) {
      const position = 32 * word + 31 - Math.clz32(bits & -bits);
      if (matches(strings[position])) positions.push(position);
    }
  }
  return positions;
}

function hasValuesBetweenPoints({ bins: { cellDistinct } }: TestedColumn): boolean {
  for (let gap = 1; gap < cellDistinct.length; gap += 2) if (cellDistinct[gap] > 0) return true;
  return false;
}

function matchingAny(strings: readonly string[], patterns: readonly Pattern[]): number[] {
  if (patterns.length === 1) return matching(strings, patterns[0]);
  return [...new Set(patterns.flatMap((pattern) => matching(strings, pattern)))].sort((a, b) => a - b);
}

/** What matches any of the patterns. */
export function passingPattern(column: TestedColumn, ...patterns: readonly Pattern[]): Passing | undefined {
  const points = column.bins.points as readonly string[];
  const matched = matchingAny(points, patterns);
  if (matched.length < FEWEST_MATCHES && hasValuesBetweenPoints(column)) return undefined;
  const sketch: number[] = [];
  const whole: number[] = [];
  // Each point that matches also stands for the nearer half of the gaps beside it.
  for (const i of matched) append(sketch, Math.max(0, 2 * i - 0.5), Math.min(2 * points.length - 1, 2 * i + 1.5));
  for (const i of matchingAny(column.whole.values as readonly string[], patterns)) append(whole, i, i + 1);
  return { sketch, whole };
}

/** The kinds of an operator that matches a pattern, and of its negator. */
export function patternKinds(operator: string, negator: string, language: PatternLanguage): PredicateKind[] {
  return [operator, negator].map((name) => ({
    arity: name === operator ? 'alternatives' : 1,
    isRange: false,
    isPattern: true,
    matchCost: language.matchCost,
    passing(column, values) {
      if (!isCollatable(column.kind) || column.whole.values.length > language.maxValues) return undefined;
      const sources = values as readonly string[];
      const patterns = sources.flatMap((source) => (source.length <= MAX_PATTERN && language.compile(source)) || []);
      const passing = patterns.length === sources.length ? passingPattern(column, ...patterns) : undefined;
      return passing && name === negator ? negation(column, passing) : passing;
    },
    sql: infix(name),
  }));
}
