/** The start of a file, unpacked. */
export interface Content {
  readonly text: string;
  readonly isWhole: boolean;
  /** The keys of the JSON object that it starts with, if it does. */
  readonly keys: ReadonlySet<string>;
}

export function contentOf(bytes: Buffer, isWhole: boolean): Content {
  const text = bytes.toString().replace(/^\uFEFF/, '');
  return { text, isWhole, keys: firstKeys(text) };
}

/** The object may be cut short, or have another straight after it, so no JSON parser would take it. */
function firstKeys(text: string): Set<string> {
  const keys = new Set<string>();
  if (!/^\s*\{/.test(text)) return keys;
  let depth = 0;
  for (const [token, name, colon] of text.matchAll(/"((?:[^"\\]|\\.?)*)(?:"(\s*:)?|$)|[{}]/gs)) {
    depth += Number(token === '{') - Number(token === '}');
    if (depth === 0) break;
    if (depth === 1 && colon) keys.add(name as string);
  }
  return keys;
}
