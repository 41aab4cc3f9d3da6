import { posix } from 'node:path';
import { Unreadable } from '../../../base/unreadable.ts';
import type { ObjectStore } from '../../../store/object-store.ts';
import { listZip } from '../../codecs/zip.ts';
import type { Source, ZipMember } from '../../data-file.ts';
import { fold, quoted } from '../../names.ts';
import { bytesOf, damagedWorkbook, parseXml, readPart } from './xml.ts';

/** What the cells of a worksheet refer to. */
export interface Sheet {
  readonly strings?: ZipMember;
  readonly styles?: ZipMember;
  /** Days are counted from 1904, as on old Macs. */
  readonly isFrom1904?: boolean;
}

/** The named worksheet, or else the only one with rows. Its member is given the worksheet's name, for messages. */
export async function findSheet(
  store: ObjectStore,
  source: Source,
  wanted: string | undefined,
): Promise<Sheet & { member: ZipMember }> {
  const { sheets, ...parts } = await readWorkbook(store, source);
  const listed = (members: readonly ZipMember[]): string => members.map(({ name }) => quoted(name)).join(', ');
  if (wanted !== undefined) {
    const member = sheets.find(({ name }) => fold(name) === fold(wanted));
    if (!member) throw new Unreadable(`has no sheet ${quoted(wanted)}. It has ${listed(sheets)}.`);
    return { member, ...parts };
  }
  const filled: ZipMember[] = [];
  for (const sheet of sheets) if (sheets.length === 1 || (await hasValues(store, source, sheet))) filled.push(sheet);
  if (filled.length > 1)
    throw new Unreadable(`has rows in the sheets ${listed(filled)}. Declare which \`sheet\` to read.`);
  const member = filled[0] ?? sheets[0];
  if (!member) throw damagedWorkbook('it has no worksheet');
  return { member, ...parts };
}

async function readWorkbook(store: ObjectStore, source: Source): Promise<Sheet & { sheets: ZipMember[] }> {
  const members = await listZip(store, source, (name) => /\.(xml|rels)$/i.test(name));
  const memberAt = (path: string): ZipMember | undefined => members.find(({ name }) => fold(name) === fold(path));

  const relations: { id?: string; kind: string; member?: ZipMember }[] = [];
  await readPart(store, source, memberAt('xl/_rels/workbook.xml.rels'), {
    open(name, { Id: id, Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      relations.push({ id, kind: posix.basename(Type), member: memberAt(posix.resolve('/xl', Target).slice(1)) });
    },
  });
  const partOf = (relation: (typeof relations)[number] | undefined): ZipMember | undefined => {
    if (relation && !relation.member) throw damagedWorkbook(`its ${relation.kind} part is missing`);
    return relation?.member;
  };

  const sheets: ZipMember[] = [];
  let isFrom1904: true | undefined;
  await readPart(store, source, memberAt('xl/workbook.xml'), {
    open(element, attributes) {
      if (element === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) isFrom1904 = true;
      if (element !== 'sheet') return;
      const [, id] = Object.entries(attributes).find(([key]) => key.endsWith(':id')) ?? [];
      const member = partOf(relations.find((relation) => relation.id === id && relation.kind === 'worksheet'));
      if (member) sheets.push({ ...member, name: attributes.name ?? member.name });
    },
  });
  const [strings, styles] = ['sharedStrings', 'styles'].map((wanted) =>
    partOf(relations.find(({ kind }) => kind === wanted)),
  );
  return { sheets, strings, styles, isFrom1904 };
}

async function hasValues(store: ObjectStore, source: Source, sheet: ZipMember): Promise<boolean> {
  let isFound = false;
  const open = (name: string): void => {
    isFound ||= name === 'v' || name === 'is';
  };
  for await (const _ of parseXml(bytesOf(store, source, sheet), { open })) if (isFound) break;
  return isFound;
}
