import { KB } from '../../../base/sizes.ts';
import { LIMITS } from '../../limits.ts';
import type { Document } from '../../text/documents.ts';
import { extensionOf, startAsText } from '../../text/probe-text.ts';
import type { Syntax } from '../../text/syntax.ts';
import { documentFormat } from '../../text/text-format.ts';
import { type Evidence, inferType } from '../../values/evidence.ts';
import type { Candidate } from '../format.ts';
import { json } from '../json/syntax.ts';
import { JsonSplitter } from './splitter.ts';

const OBJECT = /^\{\s*("([^"\\]|\\.)*"\s*:|\})/;

/** For a document that is rewritten as JSON Lines. `known` are columns that it has even where no record shows them. */
export function asJsonLines(name: string, title: string, known: Readonly<Record<string, Evidence>> = {}): Syntax {
  const columns = Object.entries(known).map(([column, evidence]) => ({ name: column, type: inferType(evidence) }));
  return {
    ...json,
    name,
    declaredAs: [name],
    columns: columns.length > 0 ? columns : undefined,
    detect: ({ base }) => ({
      layout: { format: name, ...base },
      names: Object.keys(known),
      evidence: Object.values(known),
      warnings: [],
    }),
    describe: () => [title],
  };
}

/** JSON that is not one object a line: an array, indented objects, or objects with nothing between them. */
export const jsonDocuments = documentFormat(
  { ...asJsonLines('json', 'JSON'), declaredAs: ['json', 'jsonl'] },
  recognise,
);

async function recognise(candidate: Candidate): Promise<Document | undefined> {
  const { hints, start } = candidate;
  const { text } = await startAsText(candidate);
  const isExpected = hints.format !== undefined || /^(json|jsonl|ndjson)$/.test(extensionOf(start.name));
  const document = { kind: 'json' } as const;
  if (hints.skip_lines) return undefined;
  if (text.startsWith('[')) {
    const inside = text.slice(1).trimStart();
    return isExpected || OBJECT.test(inside) || /^\]\s*$/.test(inside) ? document : undefined;
  }
  if (text.startsWith('\x1e')) return OBJECT.test(text.slice(1)) ? document : undefined;
  return (isExpected ? text.startsWith('{') : OBJECT.test(text)) && !(await isLines(candidate)) ? document : undefined;
}

/** Judged by the first line, which may be broken, or far too long to hold. */
async function isLines(candidate: Candidate, length?: number): Promise<boolean> {
  const { text, isWhole } = await startAsText(candidate, length);
  const [first = '', second] = text.split(/[\r\n]+/, 2).map((line) => line.trimEnd());
  const splitter = new JsonSplitter();
  splitter.push(Buffer.from(first));
  const { records, isOpen } = splitter;
  if (second === undefined && !isWhole) {
    if (records > 1 || text.length > LIMITS.recordBytes) return records === 0;
    return isLines(candidate, 12 * Math.max(text.length, length ?? KB));
  }
  if (!isOpen) return records === 1 && !first.endsWith('},');
  if (!second) return records === 0;
  // The record goes on, unless the next line starts one of its own.
  return !first.endsWith('[') && !/^[\s"},]/.test(second);
}
