import * as z from 'zod';
import { messageOf } from '../../base/errors.ts';
import { compilePattern, groupsOf } from '../formats/pattern/compile.ts';

const name = z.string().trim().min(1);
const character = z.string().regex(/^[\t -~]$/, 'expected one ASCII character');
const delimiter = z.string().regex(/^[^\0\n\r\x7f-\uffff]$/, 'expected one ASCII character');
const pattern = z.string().superRefine((source, context) => {
  try {
    if (groupsOf(compilePattern(source)).length === 0)
      context.addIssue('expected a named group, such as (?<level>\\w+)');
  } catch (error) {
    context.addIssue(messageOf(error));
  }
});

/** The keys of a table file that say how its files are written. */
export const FORMAT_OPTIONS = {
  format: z
    .enum([
      ...(['csv', 'tsv', 'hive', 'json', 'jsonl', 'text', 'key-value', 'parquet', 'avro', 'xlsx', 'ion'] as const),
      ...(['alb', 'elb', 'nlb', 'cloudfront', 's3-access', 'vpc-flow', 'cloudtrail', 'cloudwatch'] as const),
      ...(['delta', 'iceberg'] as const),
    ])
    .optional()
    .describe('Default: detected for each file.'),
  encoding: name.optional().describe('Of files with no byte-order mark, such as windows-1250. Default: detected.'),
  delimiter: delimiter.optional().describe('What separates fields. Default: detected.'),
  quote: z
    .union([character, z.literal('')])
    .optional()
    .describe('What encloses a field, or "" for nothing. Default: a double quote.'),
  escape: character
    .optional()
    .describe('What comes before a quote inside quotes, or with no quotes, before a delimiter or line end.'),
  trim: z.boolean().optional().describe('Remove the spaces around unquoted fields. Default: if every row has them.'),
  skip_lines: z.int().min(0).optional().describe('Lines of titles at the top of each file. Default: detected.'),
  header: z.boolean().optional().describe('Whether the first row names the columns. Default: detected.'),
  names: z.array(name).min(1).optional().describe('The columns, in order, of files that have no header.'),
  first_key: name.optional().describe('The key that starts each record of a key-value file.'),
  last_key: name.optional().describe('The key that ends each record of a key-value file.'),
  pattern: pattern.optional().describe('A regular expression whose named groups are the columns of each line.'),
  sheet: z
    .union([name, z.number().transform(String)])
    .optional()
    .describe('The worksheet of an .xlsx file. Default: the only one that has rows.'),
};
