import { resolve } from 'node:path';

/** The emulator's record, its log and the synthesised stack, for the project in the working directory. */
export function localFolder(): string {
  return resolve('.pintail', 'local');
}

/** Where Python environments and downloads are kept. Projects can share one through `PINTAIL_TOOLS`. */
export function toolsFolder(): string {
  return resolve(process.env.PINTAIL_TOOLS || '.pintail/tools');
}
