import { isUtf8 } from 'node:buffer';
import { KB } from '../../base/sizes.ts';

/** Tabs, line ends and page breaks; a terminal's bell, backspace and escape; and DOS's end of file. */
const USUAL = new Set([7, 8, 9, 10, 11, 12, 13, 26, 27]);
/** Hive's three separators and ASCII's four. */
const SEPARATORS = new Set([1, 2, 3, 28, 29, 30, 31]);

/** Whether a file starts as UTF-8 with no control character but tabs, line ends and Hive's separator. */
export function isPlainText(start: Buffer): boolean {
  const bytes = firstPage(start);
  return isUtf8(bytes) && controlsOf(bytes).every((byte) => byte === 1 || byte === 9 || byte === 10 || byte === 13);
}

/** Whether a file's start is no text in any code page. Text may hold a stray NUL or two. */
export function isBinary(start: Buffer): boolean {
  const bytes = firstPage(start);
  const controls = controlsOf(bytes);
  const odd = controls.filter((byte) => !USUAL.has(byte) && !SEPARATORS.has(byte));
  if (odd.length > 0 && odd[0] === bytes[0]) return true;
  const isFilled = controls.filter((byte) => byte > 0 && byte < 8).length > 8 && odd.includes(0);
  if (isFilled || isUtf8(bytes)) return isFilled || new Set(odd).size > 2;
  // One byte in nine of packed data is a control character, and they are of all sorts.
  const sorts = new Set(controls.filter((byte) => byte !== 9 && byte !== 10 && byte !== 13)).size;
  return sorts > bytes.length / 256 + (controls.includes(10) || controls.includes(13) ? 1 : 0);
}

function controlsOf(bytes: Buffer): number[] {
  const controls: number[] = [];
  for (let at = 0; at < bytes.length; at++) if ((bytes[at] as number) < 32) controls.push(bytes[at] as number);
  return controls;
}

/** Cut between characters. */
function firstPage(start: Buffer): Buffer {
  let end = KB;
  while (end > KB - 3 && ((start[end] ?? 0) & 0xc0) === 0x80) end--;
  return start.subarray(0, end);
}
