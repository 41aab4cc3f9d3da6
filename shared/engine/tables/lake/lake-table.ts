import { digest } from '../../../base/digest.ts';
import { JobFailure } from '../../../base/errors.ts';
import { tableFormatOf } from '../../../input/table-files.ts';
import { LAKE_FORMATS } from '../../../lake/formats.ts';
import type { LakeFormat } from '../../../lake/lake-format.ts';
import { fileTable } from '../files/file-table.ts';
import type { ListedTable, TableSource } from '../table-source.ts';

/** A Delta or Iceberg table, whose rows are those of its current snapshot. */
export function lakeTable(listed: ListedTable): TableSource | undefined {
  const { name, declaration, roots, allObjects } = listed;
  const declared = declaration?.glue || declaration?.metadata ? 'iceberg' : declaration?.format;
  const formats = LAKE_FORMATS.filter((format) => format.name === (declared ?? format.name));
  const signs = allObjects.filter(({ key }) => tableFormatOf(key));
  const isHeld = (format: LakeFormat, root: string): boolean =>
    signs.some(({ key }) => key.startsWith(root) && format.isSign(key.slice(root.length)));
  const [found] = formats.flatMap((format) =>
    roots.filter((root) => isHeld(format, root)).map((root) => ({ format, root })),
  );
  if (!found) return declared && formats[0] && beforeFirstCommit(listed, formats[0]);
  if (!declared && signs.some(({ key }) => tableFormatOf(key) === 'Hudi')) return undefined;

  const { format, root } = found;
  const table = { name, declaration, root, objects: allObjects.filter(({ key }) => key.startsWith(root)) };
  return {
    get fingerprint() {
      return digest([name, declaration, roots, format.decidedBy(table).map(({ key, etag }) => [key, etag])]);
    },
    async open(context) {
      checkDeclaration(listed, format);
      const [snapshot, { openSnapshot }] = [await format.open(table, context), await import('./open-snapshot.ts')];
      return openSnapshot({ name, declaration, format: format.title, snapshot }, context);
    },
  };
}

/** Data files that nothing has committed give no rows. */
function beforeFirstCommit(listed: ListedTable, { title }: LakeFormat): TableSource {
  const { name, declaration, roots } = listed;
  if (declaration?.optional)
    return fileTable({ ...listed, declaration: { ...declaration, format: 'parquet' }, objects: [], allObjects: [] });
  const problem = `${name} is declared as a table in ${title} format, but ${roots[0] ?? 'its folder'} holds no commit of one.`;
  return { fingerprint: digest([name, declaration]), open: () => Promise.reject(new JobFailure(problem)) };
}

/** Refuses what would change the rows of plain files, and could only be ignored here. */
function checkDeclaration({ name, declaration, roots }: ListedTable, { title }: LakeFormat): void {
  const refuse = (reason: string): never => {
    throw new JobFailure(`${name} is a table in ${title} format, ${reason}.`);
  };
  if (roots.length > 1) refuse(`which is one folder, but it matches ${roots.slice(0, 2).join(' and ')}`);
  if (
    declaration?.location?.some((pattern) => /[*{]/.test(pattern.replace(/\/\*\*$/, '')) && !/^[^{]*\/$/.test(pattern))
  )
    refuse('so its location must be its folder, ending in a slash');
  const key = (['exclude', 'nulls'] as const).find((key) => declaration?.[key]);
  if (key) refuse(`whose own metadata decides its rows. Remove ${key} from its table file`);
}
