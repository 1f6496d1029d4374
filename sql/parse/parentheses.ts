const BEFORE_CONDITION = new Set('where on having when and or not'.split(' '));
const AFTER_CONDITION = new Set(
  `) and or then where group having window order limit offset fetch for returning union intersect except
  join inner left right full cross natural on`.split(/\s+/),
);
const STARTS_QUERY = new Set('select with values table'.split(' '));

interface Group {
  end?: number;
  hasOr?: boolean;
  isList?: boolean;
}

/** By the place of each opening parenthesis. */
function groupsOf(words: readonly string[]): Map<number, Group> {
  const groups = new Map<number, Group>();
  const open: Group[] = [];
  words.forEach((word, i) => {
    const group = open.at(-1) ?? {};
    if (word === '(') groups.set(i, open[open.push({}) - 1]);
    else if (word === ')') (open.pop() ?? group).end = i;
    else if (word === 'or') group.hasOr = true;
    else if (word === ',' || STARTS_QUERY.has(word)) group.isList = true;
  });
  return groups;
}

/**
 * The parser's time doubles with each level of `((a AND b) AND c)`, which is how views and query builders write
 * conditions. A shape needs only the outermost parentheses of an OR or a NOT, so the others are dropped.
 */
export function withFlatConditions(words: readonly string[]): string[] {
  const groups = groupsOf(words);
  const kept: string[] = [];
  const open: { start: number; isCondition: boolean; isDropped: boolean; isOneTerm: boolean }[] = [];
  words.forEach((word, i) => {
    const outer = open.at(-1);
    if (word === '(') {
      const { end, hasOr, isList } = groups.get(i) as Group;
      const startsOne =
        (BEFORE_CONDITION.has(words[i - 1]) && words[i - 2] !== 'distinct') ||
        (outer?.start === i - 1 && outer.isCondition);
      const isCondition = startsOne && !isList && end !== undefined && AFTER_CONDITION.has(words[end + 1] ?? ')');
      const isOneTerm = isCondition && (!!outer?.isOneTerm || !!hasOr || words[i - 1] === 'not');
      const isDropped = isCondition && (!isOneTerm || !!outer?.isOneTerm);
      open.push({ start: i, isCondition, isDropped, isOneTerm });
      if (isDropped) return;
    } else if (word === ')' && open.pop()?.isDropped) return;
    kept.push(word);
  });
  return kept;
}
