import type { ObjectStore } from '../../../store/object-store.ts';
import type { Source } from '../../data-file.ts';
import { type Showing, showingOfCode, showingOfId } from './dates.ts';
import type { Sheet } from './workbook.ts';
import { type Listener, readPart } from './xml.ts';

/** Gathers the text of a cell or a shared string, without the phonetic guides of Japanese. */
export class TextGatherer implements Listener {
  private gathered = '';
  private isInText = false;
  private isInGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.isInGuide = true;
    this.isInText = (name === 't' || name === 'v') && !this.isInGuide;
  }

  text(text: string): void {
    if (this.isInText) this.gathered += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.isInGuide = false;
    this.isInText = false;
  }

  /** What has come since it was last taken. */
  take(): string {
    const text = this.gathered;
    this.gathered = '';
    return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}

export async function sharedStrings(store: ObjectStore, workbook: Source, sheet: Sheet): Promise<string[]> {
  const strings: string[] = [];
  const gatherer = new TextGatherer();
  await readPart(store, workbook, sheet.strings, {
    open: (name) => gatherer.open(name),
    text: (text) => gatherer.text(text),
    close: (name) => (name === 'si' ? void strings.push(gatherer.take()) : gatherer.close(name)),
  });
  return strings;
}

/** What each style of cell shows its number as. */
export async function styleShowings(store: ObjectStore, workbook: Source, sheet: Sheet): Promise<Showing[]> {
  const codes = new Map<number, Showing>();
  const showings: Showing[] = [];
  // Other lists of the part have elements of the same names.
  let list = '';
  await readPart(store, workbook, sheet.styles, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      const id = Number(numFmtId);
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      if (name === 'numFmt' && list === 'numFmts') codes.set(id, showingOfCode(formatCode));
      if (name === 'xf' && list === 'cellXfs') showings.push(codes.get(id) ?? showingOfId(id));
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return showings;
}
