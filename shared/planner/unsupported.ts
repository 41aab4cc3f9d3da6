/** The planner has no rule for a construct, which the message names. The query around it is gathered instead. */
export class Unsupported extends Error {
  override name = 'Unsupported';
}

/** DuckDB refusing the planner's version of a valid query means the same: the planner did not understand it. */
export function reasonOf(error: unknown): string | undefined {
  if (error instanceof Unsupported) return error.message;
  const refused =
    error instanceof Error &&
    /\b(Binder|Parser|Catalog|Conversion|Not implemented|Invalid|Invalid Input|Invalid type|Mismatch Type|Out of Range) Error: (.*)/.exec(
      error.message,
    );
  return refused ? `a construct that could not be rewritten (${refused[2]})` : undefined;
}
