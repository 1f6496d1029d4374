/** A failure that the user can mend. */
export class Problem extends Error {
  constructor(
    readonly found: string,
    readonly fix: string,
  ) {
    super(`${found}. ${fix}`);
  }
}

/** Node leaves the message empty when it tried several addresses. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return reasonOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** PostgreSQL's SQLSTATE or the system's name for the error; empty if it has neither. */
export const codeOf = (error: unknown) => `${(error as { code?: unknown } | undefined)?.code ?? ''}`;

/** Also what a call of a C function gives while the server has a library without it. */
export const UNDEFINED_FUNCTION = '42883';

/** Whether a statement was stopped, as by statement_timeout. */
export const isCancelled = (error: unknown) => codeOf(error) === '57014';

/** Reports each error's reason, unless it repeats the one before. */
export function withoutRepeats(report: (reason: string) => void): (error: unknown) => void {
  let last = '';
  return (error) => {
    const reason = reasonOf(error);
    if (reason !== last) report(reason);
    last = reason;
  };
}
