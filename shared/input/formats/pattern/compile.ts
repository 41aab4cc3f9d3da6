/** Takes named groups as JavaScript writes them, and as Python and RE2 do: `(?P<name>…)`. */
export function compilePattern(source: string): RegExp {
  const [, flags = '', rest = ''] = /^(?:\(\?([is]+)\))?(.*)$/s.exec(source) ?? [];
  return new RegExp(
    rest.replace(/\\.|\(\?P</gs, (token) => (token === '(?P<' ? '(?<' : token)),
    flags,
  );
}

export function groupsOf({ source }: RegExp): string[] {
  // The empty alternative always matches, and a match lists every group.
  return Object.keys(new RegExp(`|${source}`).exec('')?.groups ?? {});
}
