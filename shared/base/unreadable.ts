/** A file that cannot be read any further. The message follows the file's name, and the line if there is one. */
export class Unreadable extends Error {
  override name = 'Unreadable';
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export function explain(file: string, { message, line }: Pick<Unreadable, 'message' | 'line'>): string {
  return line === undefined ? `${file} ${message}` : `${file}, line ${line}: ${message}`;
}
