import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const thisFile = fileURLToPath(import.meta.url);
const extension = extname(thisFile);
const isCompiled = extension === '.js';
/** Where the sources are, or else their compiled copies. */
export const CODE_ROOT = dirname(dirname(dirname(thisFile)));

/** The folder of Pintail's package.json, in a checkout or an installed package. */
export const PACKAGE_ROOT = isCompiled ? dirname(CODE_ROOT) : CODE_ROOT;

/** The file of one of Pintail's modules, such as `infra/app`: the source or the compiled one, whichever is running. */
export function ownModule(name: string): string {
  return join(CODE_ROOT, `${name}${extension}`);
}

/** The arguments with which Node runs one of Pintail's modules as a program. */
export function nodeArguments(name: string): string[] {
  const loader = isCompiled ? [] : ['--import', createRequire(import.meta.url).resolve('tsx')];
  return [...loader, ownModule(name)];
}
