import { join } from 'node:path';

/** The folder of real data and independent answers. Tests that need it are skipped without it. */
export const hasReference = Boolean(process.env.PINTAIL_REFERENCE);

export const reference = (...path) => join(process.env.PINTAIL_REFERENCE ?? '', ...path);
