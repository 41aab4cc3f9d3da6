import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { folderWith, succeed } from './program.ts';

/** For npm in a test: use what `npm ci` has cached, and say little. */
export const NPM_ENV = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };

/** What a fresh clone would hold if the working tree were committed now. */
export async function freshCheckout(): Promise<string> {
  const folder = folderWith();
  const { stdout } = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of stdout.split('\0').filter(Boolean)) {
    if (existsSync(join(PACKAGE_ROOT, path))) cpSync(join(PACKAGE_ROOT, path), join(folder, path));
  }
  return folder;
}
