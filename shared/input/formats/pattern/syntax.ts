import { setFlagsFromString } from 'node:v8';
import { distinctNames } from '../../names.ts';
import { linesOf } from '../../text/row.ts';
import type { Syntax, TextLayout } from '../../text/syntax.ts';
import { compilePattern, groupsOf } from './compile.ts';

export interface PatternLayout extends TextLayout {
  readonly pattern: string;
}

/** Any log whose lines the table file's `pattern` takes apart. */
export const patternLog: Syntax<PatternLayout> = {
  name: 'pattern',
  declaredAs: ['text'],
  isPositional: true,
  detect({ first, base }, { pattern }) {
    if (pattern === undefined || first === '') return undefined;
    const names = distinctNames(groupsOf(compilePattern(pattern)));
    return { layout: { format: 'pattern', ...base, pattern }, names, warnings: [] };
  },
  describe: () => ['lines that match the pattern'],
  *parse(text, layout) {
    // One odd line could keep a pattern backtracking for years. With this, V8 moves to its linear-time engine.
    setFlagsFromString('--enable-experimental-regexp-engine-on-excessive-backtracks');
    const pattern = compilePattern(layout.pattern);
    const names = groupsOf(pattern);
    for (const [line, record] of linesOf(text).entries()) {
      if (record.trim() === '') continue;
      const groups = pattern.exec(record)?.groups;
      if (groups) yield { line, text: record, fields: names.map((name) => groups[name] || null) };
      else yield { line, text: record, fields: [], fault: 'the line does not match `pattern`' };
    }
  },
};
