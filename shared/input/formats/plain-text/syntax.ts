import { linesOf } from '../../text/row.ts';
import type { Syntax } from '../../text/syntax.ts';
import { Shape } from '../../values/shape.ts';

/** One column of text, with a row for each line. */
export const plainText: Syntax = {
  name: 'text',
  isPositional: true,
  detect({ first, extension, base }, { format, names: [name = 'line'] = [] }) {
    if (!format && (first === '' || !/^(txt|text|log|md)$/.test(extension))) return undefined;
    return { layout: { format: 'text', ...base }, names: [name], evidence: [Shape.TEXT], warnings: [] };
  },
  describe: () => ['text lines'],
  parse: (text) => linesOf(text).map((record, line) => ({ line, text: record, fields: [record] })),
};
