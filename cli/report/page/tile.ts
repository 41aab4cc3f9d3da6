import { h } from './dom.ts';

/** One headline figure. */
export function tile(name: string, figure: string, detail: string): HTMLElement {
  return h('div', {}, h('dt', {}, name), h('dd.figure', {}, figure), h('dd', {}, detail));
}
