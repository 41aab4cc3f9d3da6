import type { ObjectStore } from '../../store/object-store.ts';
import type { Source } from '../data-file.ts';
import { withoutControlMessages } from '../formats/cloudwatch/control-messages.ts';
import { jsonLinesOf } from '../formats/json-documents/splitter.ts';
import type { Sheet } from '../formats/xlsx/workbook.ts';

/** A file whose records are not lines. It is rewritten as it is read, into lines that a `Syntax` can parse. */
export type Document =
  /** With `within`, the records are the array under that key of each outer object. */
  | { readonly kind: 'json'; readonly within?: string }
  | { readonly kind: 'cloudwatch' }
  | { readonly kind: 'ion' }
  | ({ readonly kind: 'sheet' } & Sheet);

export async function* linesOfDocument(
  bytes: AsyncIterable<Buffer>,
  document: Document,
  { store, source }: { readonly store: ObjectStore; readonly source: Source },
): AsyncGenerator<Buffer> {
  switch (document.kind) {
    case 'json':
      return yield* jsonLinesOf(bytes, document.within);
    case 'cloudwatch':
      return yield* withoutControlMessages(jsonLinesOf(bytes));
    case 'ion':
      return yield* (await import('../formats/ion/to-json.ts')).ionAsJsonLines(bytes);
    case 'sheet':
      return yield* (await import('../formats/xlsx/to-csv.ts')).sheetAsCsv(bytes, document, store, source);
  }
}
