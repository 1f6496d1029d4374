const MARKS = '{}()[]|,;';
/** A state may be called `Asy/Patch`, so only `//` and `/*` start a comment. */
const TOKEN =
  /\s+|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|("[^"\n]*"|[{}()[\]|,;]|[^\s{}()[\]|,;]+?(?=[\s{}()[\]|,;]|\/[/*]|$))/y;

/** The tokens of a BIF text, taken one at a time. */
export class BifTokens {
  private readonly text: string;
  private next: string | undefined;
  private end = 0;
  private nextLine = 1;
  private takenLine = 1;
  private lineEnd: number;

  constructor(source: string) {
    this.text = source.replace(/\r\n?/g, '\n');
    this.lineEnd = this.text.indexOf('\n');
    this.take();
  }

  private take(): string | undefined {
    const { text, next: taken } = this;
    this.takenLine = this.nextLine;
    for (this.next = undefined; this.next === undefined && this.end < text.length; this.end = TOKEN.lastIndex) {
      for (; this.lineEnd >= 0 && this.lineEnd < this.end; this.lineEnd = text.indexOf('\n', this.lineEnd + 1))
        this.nextLine++;
      TOKEN.lastIndex = this.end;
      this.next = TOKEN.exec(text)?.[1];
    }
    return taken;
  }

  atEnd(): boolean {
    return this.next === undefined;
  }

  /** Of the token last taken. */
  line(): number {
    return this.takenLine;
  }

  /** Takes the next token if it is this keyword or mark. */
  accept(token: string): boolean {
    return this.next?.toLowerCase() === token && this.take() !== undefined;
  }

  expect(...wanted: string[]): void {
    for (const token of wanted) if (!this.accept(token)) this.unexpected(`"${token}"`);
  }

  word(what: string): string {
    if (this.next === undefined || MARKS.includes(this.next)) this.unexpected(what);
    return (this.take() as string).replace(/^"(.*)"$/, '$1');
  }

  /** Words, with or without commas between them, up to and including `closing`. */
  list(what: string, closing: string, isValid?: (word: string) => boolean): string[] {
    const words: string[] = [];
    while (!this.accept(closing)) {
      if (isValid && !isValid(this.next ?? '')) this.unexpected(`${what} or "${closing}"`);
      words.push(this.word(`${what} or "${closing}"`));
      this.accept(',');
    }
    return words;
  }

  /** The same for states. Where the commas make `count` of them, a name may have spaces in it. */
  states(closing: string, count: number): string[] {
    const names: string[][] = [[]];
    while (!this.accept(closing)) {
      names[names.length - 1].push(this.word(`a state name or "${closing}"`));
      if (this.accept(',') && this.next !== closing) names.push([]);
    }
    return names.length === count && names[0].length > 0 ? names.map((words) => words.join(' ')) : names.flat();
  }

  skipProperties(): void {
    while (this.accept('property')) while (!this.accept(';')) if (this.take() === undefined) this.unexpected('";"');
  }

  unexpected(wanted: string): never {
    const found = this.next === undefined ? 'the end of the file' : JSON.stringify(this.next.slice(0, 40));
    return this.fail(`expected ${wanted}, found ${found}`, this.nextLine);
  }

  fail(cause: string, line = this.takenLine): never {
    throw new SyntaxError(`line ${line}: ${cause}`);
  }
}
