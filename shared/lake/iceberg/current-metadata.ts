import { posix } from 'node:path';
import { Interrupted, JobFailure } from '../../base/errors.ts';
import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { missing } from '../folder.ts';
import type { ListedLake } from '../lake-format.ts';
import { LAKE_VERSION } from '../lake-task.ts';
import { askGlue } from './glue.ts';
import { isMetadataFile, METADATA_SUFFIX, namedMetadata, VERSION_HINT } from './metadata-files.ts';
import type { HintTask, MetadataTask, TableMetadata } from './metadata-task.ts';

export interface CurrentMetadata {
  readonly metadata: TableMetadata;
  /** For people: which file it is, and on whose word. */
  readonly origin: string;
  readonly warnings: readonly string[];
}

interface Candidate {
  readonly source: StoredObject;
  /** The file's name without its suffix. */
  readonly stem: string;
  readonly version?: number;
}

type Choice = Pick<CurrentMetadata, 'warnings'> & { readonly source: StoredObject; readonly reason: string };

/** `v3`, or `00003-` and a UUID. A bare UUID is a draft, which its writer renames to commit it. */
const VERSIONED = /^(?![\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$)(?:v(\d+)$|(\d+)(?:-|$))/;
const ADVICE = 'Only its catalog knows which is current: set glue or metadata in its table file.';

export async function currentMetadata(table: ListedLake, context: RunContext): Promise<CurrentMetadata> {
  const read = (sources: readonly StoredObject[]): Promise<TableMetadata[]> => {
    const tasks = sources.map(
      (source): MetadataTask => ({ kind: 'lake-metadata', role: 'probe', version: LAKE_VERSION, source }),
    );
    return context.tasks.run(`read the metadata of ${table.name}`, tasks);
  };
  const candidates = candidatesOf(table);
  const told = (await named(table)) ?? (await hinted(table, candidates, context));
  const { source, reason, warnings } = told ?? newest(table.name, candidates);
  const [metadata, ...rivals] = (await read([source, ...(told ? [] : repeatedFirsts(candidates))])) as [
    TableMetadata,
    ...TableMetadata[],
  ];
  if (rivals.some(({ uuid, updatedAt }) => uuid !== metadata.uuid && updatedAt > metadata.updatedAt))
    throw new JobFailure(`The folder of ${table.name} holds the metadata of more than one Iceberg table. ${ADVICE}`);
  return { metadata, origin: `${posix.basename(source.key)}, ${reason}`, warnings };
}

async function named(table: ListedLake): Promise<Choice | undefined> {
  const { glue, glueAnswer, metadata } = table.declaration ?? {};
  const answer = glue ? (glueAnswer ?? (await askGlue(glue))) : metadata && { location: metadata };
  if (!answer) return undefined;
  if ('problem' in answer) throw new Interrupted(answer.problem);
  const source = namedMetadata(table, answer.location);
  const by = glue ? `the Glue table ${glue}` : 'the table file';
  if (!source)
    throw new Interrupted(`The metadata file ${answer.location}, which ${by} names, is not in ${table.root}.`);
  return { source, reason: `named by ${by}`, warnings: [] };
}

/** A hint that names no file is passed over, unless it shows that the folder lacks a newer version. */
async function hinted(
  { name, root, objects }: ListedLake,
  candidates: readonly Candidate[],
  { tasks }: RunContext,
): Promise<Choice | undefined> {
  const source = objects.find(({ key, size }) => key === root + VERSION_HINT && size > 0);
  if (!source) return undefined;
  const task: HintTask = { kind: 'lake-hint', role: 'probe', version: LAKE_VERSION, source };
  const [text = ''] = await tasks.run(`read the metadata of ${name}`, [task]);
  const stem = posix.basename(text).replace(METADATA_SUFFIX, '');
  const version = versionOf(stem);
  const [exact, alike] = [
    candidates.find((one) => one.stem === stem),
    candidates.filter((one) => one.version === version),
  ];
  let chosen = exact ?? (version !== undefined && alike.length === 1 ? alike[0] : undefined);
  const newerThan = (other = Infinity): Candidate[] => candidates.filter((one) => (one.version ?? -1) > other);
  if (!chosen && version !== undefined && newerThan(version - 1).length === 0)
    throw missing(`${root}metadata/${/^\d+$/.test(stem) ? 'v' : ''}${stem}.metadata.json`);
  if (!chosen) return undefined;
  // Where files are named v1, v2 and so on, making the next one is the commit, and the hint follows later.
  for (const next of newerThan(chosen.version))
    if (chosen.stem === `v${(next.version ?? 0) - 1}` && next.stem === `v${next.version}`) chosen = next;
  const passedOver = newerThan(chosen.version).at(-1);
  const warnings = passedOver
    ? [`${name} is read as ${source.key} says, though ${passedOver.source.key} is newer.`]
    : [];
  return { source: chosen.source, reason: 'by the version hint', warnings };
}

function newest(name: string, candidates: readonly Candidate[]): Choice {
  const last = candidates.at(-1);
  if (!last) throw new JobFailure(`${name} has no Iceberg metadata file.`);
  const tied = candidates.filter(({ version }) => version === last.version).map(({ source }) => source.key);
  if (tied.length > 1)
    throw new JobFailure(`${name} has no single newest metadata file: ${tied.slice(-2).join(' and ')} tie. ${ADVICE}`);
  return { source: last.source, reason: 'the newest, taken to be committed', warnings: [] };
}

/** A table that was dropped and made again in one folder counts from the start, below the versions that it left. */
function repeatedFirsts(candidates: readonly Candidate[]): StoredObject[] {
  const firsts = candidates.filter(({ version }) => version === 0).map(({ source }) => source);
  return firsts.length > 1 ? firsts : [];
}

/** By version, those that have none first. */
function candidatesOf({ root, objects }: ListedLake): Candidate[] {
  const candidates = objects
    .filter(({ key }) => isMetadataFile(key.slice(root.length)))
    .map((source) => {
      const stem = posix.basename(source.key).replace(METADATA_SUFFIX, '');
      return { source, stem, version: versionOf(stem) };
    });
  return candidates.sort((a, b) => (a.version ?? -1) - (b.version ?? -1));
}

function versionOf(stem: string): number | undefined {
  const [, plain, withUuid] = VERSIONED.exec(stem) ?? [];
  return (plain ?? withUuid) === undefined ? undefined : Number(plain ?? withUuid);
}
