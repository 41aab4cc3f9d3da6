// The child process of readCatalog. It answers on descriptor 3, since a TypeScript job may print as it loads.

import { createWriteStream } from 'node:fs';
import { UsageError } from '../../shared/base/errors.ts';
import { findJobsFolder } from '../../shared/catalog/jobs-folder.ts';
import { loadCatalog } from '../../shared/catalog/load-catalog.ts';
import { tablesReadBy } from '../../shared/engine/tables/tables-read.ts';

try {
  const catalog = await loadCatalog(findJobsFolder(process.argv[2]));
  createWriteStream('', { fd: 3 }).end(JSON.stringify({ catalog, tablesRead: await tablesReadBy(catalog.jobs) }));
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
