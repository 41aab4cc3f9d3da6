import { spawnSync } from 'node:child_process';
import { UsageError } from '../../shared/base/errors.ts';
import { nodeArguments } from '../../shared/base/own-files.ts';
import { GB } from '../../shared/base/sizes.ts';
import type { Catalog } from '../../shared/catalog/job.ts';

export interface JobsFolder {
  readonly catalog: Catalog;
  /** The names of the tables that any job reads. */
  readonly tablesRead: string[];
}

/** The validated jobs folder. Validation is asynchronous and a constructor is not, hence the child process. */
export function readCatalog(jobs?: string): JobsFolder {
  const { status, output, stderr, error } = spawnSync(
    process.execPath,
    [...nodeArguments('infra/assets/print-catalog'), ...(jobs === undefined ? [] : [jobs])],
    { encoding: 'utf8', maxBuffer: GB, stdio: ['ignore', 'inherit', 'pipe', 'pipe'] },
  );
  if (status === 2) throw new UsageError(stderr.trim());
  if (status !== 0 || !output[3]) throw new Error(`The jobs could not be read.\n${stderr}`, { cause: error });
  process.stderr.write(stderr);
  return JSON.parse(output[3]);
}
