import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';

const manual = readdirSync(join(PACKAGE_ROOT, 'docs')).filter((name) => name.endsWith('.md'));

export const PAGES = ['README.md', ...manual.map((name) => `docs/${name}`)];

export const textOf = (page) => readFileSync(join(PACKAGE_ROOT, page), 'utf8');

export function blocksOf(page, language) {
  const blocks = [...textOf(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)];
  return blocks.filter(([, own]) => own === language).map(([, , code]) => code);
}

/** As `[page, code]`. */
export const allBlocks = (language) => PAGES.flatMap((page) => blocksOf(page, language).map((code) => [page, code]));
