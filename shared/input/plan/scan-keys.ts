import type { RunContext } from '../../tasks/task.ts';
import { type DataFile, LOADER_VERSION } from '../data-file.ts';
import type { Format } from '../formats/format.ts';
import { formatOf } from '../formats/formats.ts';
import type { ScanKeysTask } from '../input-tasks/scan-task.ts';
import { batchSmallFiles, filesToBatch } from './cut-files.ts';
import { withEvidence } from './learn.ts';
import { isOpen, type Table } from './table.ts';

/** The last record of JSON Lines may bring a new column. Declared columns are known without this pass. */
export async function scanKeys(
  table: Table,
  all: readonly DataFile[],
  { tasks, settings }: RunContext,
): Promise<Map<DataFile, DataFile>> {
  // An expression may reach into nested values, whose structure only a scan finds.
  const needsScan = ({ scanKeys, hasTypedValues }: Format): boolean =>
    Boolean(scanKeys && (isOpen(table) || (hasTypedValues && table.expressions.size > 0)));
  const files = all.filter(({ layout, isComplete }) => !isComplete && needsScan(formatOf(layout)));
  const pieces = files.flatMap((file) =>
    formatOf(file.layout)
      .cut(file, settings.splitSize)
      .map((piece) => ({ file, piece })),
  );
  const scans = batchSmallFiles(pieces, filesToBatch(files, settings.splitSize)).map(
    (batch): ScanKeysTask => ({
      kind: 'scan-keys',
      role: 'probe',
      version: LOADER_VERSION,
      pieces: batch.map(({ piece }) => piece),
      nulls: table.declaration.nulls,
    }),
  );
  const results = scans.length > 0 ? (await tasks.run(`scan ${table.name}`, scans)).flat() : [];
  const scanned = new Map<DataFile, DataFile>();
  for (const [at, { file }] of pieces.entries()) {
    const { names = [], evidence = [] } = results[at] ?? {};
    scanned.set(file, { ...withEvidence(scanned.get(file) ?? file, names, evidence), isComplete: true });
  }
  return scanned;
}
