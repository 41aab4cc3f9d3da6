import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const thisFile = fileURLToPath(import.meta.url);
const extension = extname(thisFile);
const isCompiled = extension === '.js';
const codeRoot = dirname(dirname(thisFile));

/** The folder of Pintail's package.json, in a checkout or an installed package. */
export const PACKAGE_ROOT = isCompiled ? dirname(codeRoot) : codeRoot;

/** The file of one of Pintail's modules, such as `infra/app`: the source or the compiled one, whichever is running. */
export function ownModule(name: string): string {
  return join(codeRoot, `${name}${extension}`);
}

/** The arguments with which Node runs one of Pintail's modules as a program. */
export function nodeArguments(name: string): string[] {
  const loader = isCompiled ? [] : ['--import', createRequire(import.meta.url).resolve('tsx')];
  return [...loader, ownModule(name)];
}
