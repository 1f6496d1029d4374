import { tokens } from './tokens.js';

const STARTS_TERM = new Set(['where', 'and', 'or', 'not', 'on', 'having', 'by', 'distinct', 'select', 'when', ',']);
const ENDS_OPERAND =
  /^(?:[<>]=?|<>|!=|=|!?~~?\*?|@[@>?]|<@|&&|is|in|between|i?like|similar|from|as|order|group|limit|offset|union|join|left|inner|then|asc|desc)$/;
const MAX_TOKENS = 80;

/**
 * The text of what may be expressions on a column: the sides of tests, and grouping items, without table names.
 * PostgreSQL decides which are real. One with a parameter in it is left out, since the constant is part of its name.
 */
export function expressionCandidates(sql: string): string[] {
  const all = [...tokens(sql)].map(({ kind, start, end }) => ({ kind, text: sql.slice(start, end) }));
  const words = all.filter((token, i) => token.text !== '.' && all[i + 1]?.text !== '.');
  const found = new Set<string>();
  const frames = [{ start: 0, isOpen: false, isWanted: false, isCondition: false }];

  function close(end: number): void {
    const frame = frames[frames.length - 1];
    const operand =
      frame.isOpen && frame.isWanted && end - frame.start <= MAX_TOKENS ? words.slice(frame.start, end) : [];
    const readsColumn = operand.some(({ kind }) => kind === 'word' || kind === 'name');
    if (operand.length > 2 && readsColumn && !operand.some(({ text }) => /^\$\d/.test(text)))
      found.add(operand.map(({ text }) => text).join(' '));
    frame.isOpen = false;
  }

  words.forEach(({ text }, i) => {
    const word = text.toLowerCase();
    const frame = frames[frames.length - 1];
    frame.isCondition ||= ENDS_OPERAND.test(word) || /^(?:and|or|not)$/.test(word);
    if (word === '(') {
      // A parenthesis at the start of a term may hold terms of its own.
      const isWanted = frame.isWanted && frame.isOpen && frame.start === i;
      frames.push({ start: i + 1, isOpen: true, isWanted, isCondition: false });
    } else if (word === ')') {
      close(i);
      if (frames.length > 1) frames.pop();
      // The hooks take a condition apart, so it would be learned for nothing.
      if (frame.isWanted && frame.isCondition)
        Object.assign(frames[frames.length - 1], { isOpen: false, isCondition: true });
    } else if (STARTS_TERM.has(word)) {
      close(i);
      const isWanted =
        word === ',' || word === 'when'
          ? frame.isWanted
          : word !== 'select' && words[i - 1]?.text.toLowerCase() !== 'order';
      Object.assign(frame, { start: i + 1, isOpen: true, isWanted });
    } else if ((ENDS_OPERAND.test(word) && !(word === 'left' && words[i + 1]?.text === '(')) || word === ';') {
      close(i);
      if (word === 'from') frame.isWanted = false;
      // The other side of an equality may be a join's key.
      if (word === '=') Object.assign(frame, { start: i + 1, isOpen: true });
    }
  });
  close(words.length);
  return [...found];
}
