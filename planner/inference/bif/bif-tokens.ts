export interface BifTokens {
  atEnd(): boolean;
  /** Of the token last taken. */
  line(): number;
  /** Takes the next token if it is this keyword or mark. */
  accept(token: string): boolean;
  expect(...tokens: string[]): void;
  word(what: string): string;
  /** Words, with or without commas between them, up to and including `closing`. */
  list(what: string, closing: string, isValid?: (word: string) => boolean): string[];
  /** The same for states. Where the commas make `count` of them, a name may have spaces in it. */
  states(closing: string, count: number): string[];
  skipProperties(): void;
  unexpected(wanted: string): never;
  fail(cause: string, line?: number): never;
}

const MARKS = '{}()[]|,;';
/** A state may be called `Asy/Patch`, so only `//` and `/*` start a comment. */
const TOKEN =
  /\s+|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|("[^"\n]*"|[{}()[\]|,;]|[^\s{}()[\]|,;]+?(?=[\s{}()[\]|,;]|\/[/*]|$))/y;

export function bifTokens(source: string): BifTokens {
  const text = source.replace(/\r\n?/g, '\n');
  let [end, line, takenLine, lineEnd] = [0, 1, 1, text.indexOf('\n')];
  let next: string | undefined;

  function take(): string | undefined {
    const taken = next;
    takenLine = line;
    for (next = undefined; next === undefined && end < text.length; end = TOKEN.lastIndex) {
      for (; lineEnd >= 0 && lineEnd < end; lineEnd = text.indexOf('\n', lineEnd + 1)) line++;
      TOKEN.lastIndex = end;
      next = TOKEN.exec(text)?.[1];
    }
    return taken;
  }
  take();

  const tokens: BifTokens = {
    atEnd: () => next === undefined,
    line: () => takenLine,
    accept: (token) => next?.toLowerCase() === token && take() !== undefined,
    expect(...wanted) {
      for (const token of wanted) if (!tokens.accept(token)) tokens.unexpected(`"${token}"`);
    },
    word(what) {
      if (next === undefined || MARKS.includes(next)) tokens.unexpected(what);
      return (take() as string).replace(/^"(.*)"$/, '$1');
    },
    list(what, closing, isValid) {
      const words: string[] = [];
      while (!tokens.accept(closing)) {
        if (isValid && !isValid(next ?? '')) tokens.unexpected(`${what} or "${closing}"`);
        words.push(tokens.word(`${what} or "${closing}"`));
        tokens.accept(',');
      }
      return words;
    },
    states(closing, count) {
      const names: string[][] = [[]];
      while (!tokens.accept(closing)) {
        names[names.length - 1].push(tokens.word(`a state name or "${closing}"`));
        if (tokens.accept(',') && next !== closing) names.push([]);
      }
      return names.length === count && names[0].length > 0 ? names.map((words) => words.join(' ')) : names.flat();
    },
    skipProperties() {
      while (tokens.accept('property')) while (!tokens.accept(';')) if (take() === undefined) tokens.unexpected('";"');
    },
    unexpected(wanted) {
      const found = next === undefined ? 'the end of the file' : JSON.stringify(next.slice(0, 40));
      return tokens.fail(`expected ${wanted}, found ${found}`, line);
    },
    fail(cause, at = takenLine) {
      throw new SyntaxError(`line ${at}: ${cause}`);
    },
  };
  return tokens;
}
