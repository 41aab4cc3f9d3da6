import { groupBy } from '../../collections.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { LIMITS } from '../limits.ts';
import { type Probed, type ProbeTask, probedFiles } from '../probe/probe-task.ts';
import type { ScanKeysTask } from '../probe/scan-task.ts';
import { LOADER_VERSION, type Sheet } from '../sheet.ts';
import { stableBatches } from './batches.ts';
import { batchCrowd, crowdOf, cutText } from './cut-sheets.ts';
import { withEvidence } from './learn.ts';
import { hintsOf, isOpen, type Table } from './table.ts';

const FILES_IN_PROBE = 64;

/** The sheets of each file, with every name that a query could use. */
export async function probeTable(table: Table, files: readonly StoredObject[], context: RunContext): Promise<Probed[]> {
  if (files.length === 0) return [];
  const hints = hintsOf(table);
  const tasks = stableBatches(files, FILES_IN_PROBE, ({ key }) => key).map(
    (batch): ProbeTask => ({
      kind: 'probe-files',
      role: 'probe',
      version: LOADER_VERSION,
      files: batch.map(({ key, size, etag }) => ({ key, size, etag })),
      hints,
    }),
  );
  const probed = (await context.tasks.run(`probe ${table.name}`, tasks)).flatMap(probedFiles);
  const sheets = probed.flatMap((file) => file.sheets);
  const changed = new Map([...borrowHeaders(sheets), ...(await scanKeys(table, sheets, context))]);
  return probed.map((file) => {
    const known = file.sheets.map((sheet) => changed.get(sheet) ?? sheet);
    const wide = known.find(({ names }) => names.length > LIMITS.columns);
    return wide
      ? { sheets: [], problem: `${wide.source.key} has more than ${LIMITS.columns} columns, which is the limit.` }
      : { ...file, sheets: known };
  });
}

/** A file that was split into several has a header only in the first. */
function borrowHeaders(sheets: readonly Sheet[]): [Sheet, Sheet][] {
  const unnamed = sheets.filter(({ isUnnamed }) => isUnnamed);
  const lists =
    unnamed.length > 0 ? sheets.filter(({ layout, isUnnamed }) => layout.format === 'csv' && !isUnnamed) : [];
  const headers = groupBy(
    new Map(lists.map(({ names }) => [JSON.stringify(names), names])).values(),
    (names) => names.length,
  );
  return unnamed.flatMap((sheet): [Sheet, Sheet][] => {
    const [names, other] = headers.get(sheet.names.length) ?? [];
    const warnings = [...sheet.warnings, 'has no header, and was given that of the other files.'];
    return names && !other ? [[sheet, { ...sheet, names, isUnnamed: undefined, warnings }]] : [];
  });
}

/** The last record of JSON Lines may bring a new column. Declared columns are known without this pass. */
async function scanKeys(
  table: Table,
  all: readonly Sheet[],
  { tasks, settings }: RunContext,
): Promise<Map<Sheet, Sheet>> {
  // An expression may reach into nested values, whose structure only a scan finds.
  const formats = isOpen(table) ? ['jsonl', 'key-value'] : table.expressions.size > 0 ? ['jsonl'] : [];
  const sheets = all.filter(({ layout, isComplete }) => !isComplete && formats.includes(layout.format));
  const pieces = sheets.flatMap((sheet) => cutText(sheet, settings.splitSize).map((piece) => ({ sheet, piece })));
  const scans = batchCrowd(pieces, crowdOf(sheets, settings.splitSize)).map(
    (batch): ScanKeysTask => ({
      kind: 'scan-keys',
      role: 'probe',
      version: LOADER_VERSION,
      pieces: batch.map(({ piece }) => piece),
      nulls: table.declaration.nulls,
    }),
  );
  const results = scans.length > 0 ? (await tasks.run(`scan ${table.name}`, scans)).flat() : [];
  const scanned = new Map<Sheet, Sheet>();
  for (const [at, { sheet }] of pieces.entries()) {
    const { names = [], evidence = [] } = results[at] ?? {};
    scanned.set(sheet, { ...withEvidence(scanned.get(sheet) ?? sheet, names, evidence), isComplete: true });
  }
  return scanned;
}
