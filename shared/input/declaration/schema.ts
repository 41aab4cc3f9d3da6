import * as z from 'zod';
import { faultOfPattern } from '../location/pattern.ts';
import { FORMAT_OPTIONS } from './format-options.ts';
import { LAKE_OPTIONS } from './lake-options.ts';

const name = z.string().trim().min(1);
const spelling = z.union([z.string(), z.number()]).transform(String);
const nulls = z.array(spelling);
const type = z.string().trim().min(1).describe('A DuckDB type, such as text, integer, double, date or decimal(9,2).');

const pattern = z
  .string()
  .min(1)
  .superRefine((written, context) => {
    const message = faultOfPattern(written);
    if (message) context.addIssue({ code: 'custom', message });
  });
const patterns = z.union([pattern.transform((one) => [one]), z.array(pattern).min(1)]);

const column = z.strictObject({
  type,
  from: z
    .union([z.string().transform((source) => [source]), z.array(spelling).min(1)])
    .optional()
    .describe('Names or SQL expressions. The first whose columns a file has is used. Default: the name of the column.'),
  optional: z.boolean().optional().describe('The column is NULL in files that lack it.'),
  nulls: nulls.optional().describe('Further spellings of NULL in this column.'),
  format: z.string().min(1).optional().describe('How a date or time is written, for strptime: "%d %b %Y".'),
});

/** What a `NAME.table.yaml` file may hold. */
export const tableSchema = z.strictObject({
  description: z.string().optional().describe('What the table holds.'),
  optional: z.boolean().default(false).describe('With no files, the table is empty and its jobs still run.'),
  location: patterns
    .optional()
    .describe(
      'Patterns for its keys, such as logs/{year}/*.gz, or logs/ for all below. Default: the folder of its name.',
    ),
  exclude: patterns.optional().describe('Patterns for keys to leave out, such as "**/drafts/".'),
  ...FORMAT_OPTIONS,
  ...LAKE_OPTIONS,
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark. Default: detected.'),
  date_order: z.enum(['day-first', 'month-first']).optional().describe('How to read 01/02/2024. Default: detected.'),
  nulls: nulls.optional().describe('Further spellings of NULL in every column, text included.'),
  skip_bad_rows: z.int().min(0).optional().describe('How many bad rows the table may leave out. Default: 0.'),
  columns: z
    .record(name, z.union([type.transform((type): ColumnDeclaration => ({ type })), column]))
    .optional()
    .describe('The columns, each a type or a mapping. Default: names and types come from the files.'),
  other_columns: z.boolean().optional().describe('Also keep the columns of the files that are not declared.'),
});

export type TableDeclaration = z.output<typeof tableSchema>;
export type ColumnDeclaration = z.output<typeof column>;
