import { existsSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { asInternalError } from '../../base/internal-error.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { pathInPlace } from '../../exchange/parquet/local-file.ts';
import { withDatabase } from '../../sql/database.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { type Bound, bindRecipes } from '../convert/bind-recipes.ts';
import type { Conversion } from '../convert/conversion.ts';
import { type LoadedPart, PartWriter } from '../convert/part-writer.ts';
import type { Recipe } from '../convert/recipe.ts';
import { addFault, emptyReport, type Report } from '../convert/report.ts';
import { nameOf, type Piece } from '../data-file.ts';
import { formatOf } from '../formats/formats.ts';
import { pathValuesOf } from '../table-files.ts';

/** Turns one piece of a file, or several small files, into typed Parquet. */
export interface LoadTask extends Task<LoadResult> {
  readonly kind: 'load';
  readonly role: 'load';
  readonly version: number;
  /** Each piece names its list of recipes by its place here. All lists give the same columns. */
  readonly recipes: readonly (readonly Recipe[])[];
  readonly pieces: readonly (Piece & { readonly recipes: number })[];
  /** Bytes of text for one part. */
  readonly chunkBytes: number;
  /** How many bad rows the table may leave out. */
  readonly skipLimit: number;
}

export interface LoadResult {
  readonly parts: readonly LoadedPart[];
  /** One for each piece. */
  readonly reports: readonly Report[];
}

export function load({ recipes, pieces, chunkBytes, skipLimit }: LoadTask, context: TaskContext): Promise<LoadResult> {
  const { scratch: folder, resources, stores, outputKey } = context;
  const readInPlace = pieces.filter(({ layout }) => formatOf(layout).isReadInPlace);
  const sources = realFoldersOf(readInPlace.flatMap(({ source }) => pathInPlace(stores.input, source.key) ?? []));
  return withDatabase({ folder, sources, memoryBytes: resources.memoryBytes }, async (database) => {
    const writer = new PartWriter(database, context, chunkBytes);
    const bindings: Bound[] = [];
    for (const list of recipes) bindings.push(await bindRecipes(database, list, `expression_${bindings.length}`));
    const reports: Report[] = [];
    for (const piece of pieces) {
      writer.piece = reports.length;
      const report = emptyReport();
      const bound = bindings[piece.recipes] as Bound;
      const skipping = skipLimit > 0 ? { rows: [], limit: skipLimit } : undefined;
      const conversion: Conversion = { database, bound, partition: pathValuesOf(piece.source), report, skipping };
      for (const { name: column, expression, invalid } of bound.columns) {
        if (invalid) addFault(report, { line: 0, column, reason: `${expression} cannot be computed: ${invalid}` });
      }
      try {
        await formatOf(piece.layout).load(piece, { conversion, writer, chunkBytes }, context);
      } catch (error) {
        if (!(error instanceof Unreadable)) throw asInternalError(error, `reading ${nameOf(piece.source)}`);
        report.failure = { message: error.message, line: error.line };
      }
      if (skipping?.rows.length) {
        report.skipped = { rows: skipping.rows.length, key: `${outputKey}-skipped-${reports.length}.json` };
        await stores.work.write(report.skipped.key, JSON.stringify(skipping.rows));
      }
      reports.push(report);
    }
    await writer.flush();
    return { parts: writer.parts, reports };
  });
}

/** Where local files really are, links followed. The loads of one folder's files can then share a DuckDB. */
function realFoldersOf(paths: readonly string[]): string[] {
  return [...new Set(paths.filter(existsSync).map((path) => dirname(realpathSync(path))))];
}
