import { isLogFile, logSegment } from './delta/log-segment.ts';
import { isMetadataFile, metadataDeciders } from './iceberg/metadata-files.ts';
import type { LakeFormat } from './lake-format.ts';

/** A folder that has both is read as Delta, from which such Iceberg metadata is derived. Readers load on demand. */
export const LAKE_FORMATS: readonly LakeFormat[] = [
  {
    name: 'delta',
    title: 'Delta',
    isSign: isLogFile,
    decidedBy: (table) => {
      const { checkpoint, commits } = logSegment(table);
      return [...checkpoint, ...commits].map(({ source }) => source);
    },
    open: async (table, context) => (await import('./delta/open-delta.ts')).openDelta(table, context),
  },
  {
    name: 'iceberg',
    title: 'Iceberg',
    isSign: isMetadataFile,
    decidedBy: metadataDeciders,
    open: async (table, context) => (await import('./iceberg/open-iceberg.ts')).openIceberg(table, context),
  },
];
