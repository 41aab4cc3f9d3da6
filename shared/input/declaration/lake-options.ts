import * as z from 'zod';

/** The keys of a table file for what a Delta or Iceberg table does not record itself. */
export const LAKE_OPTIONS = {
  glue: z
    .string()
    .regex(/^[\w-]+\.[\w-]+$/, 'expected DATABASE.TABLE')
    .toLowerCase()
    .optional()
    .describe('The Iceberg table in the AWS Glue Data Catalog, as DATABASE.TABLE. Glue then says what is committed.'),
  metadata: z
    .string()
    .min(1)
    .optional()
    .describe('The one metadata file of an Iceberg table to read, such as metadata/v7.metadata.json.'),
  writer_time_zone: z
    .string()
    .refine(isTimeZone, 'expected a time zone, such as UTC or America/Los_Angeles')
    .optional()
    .describe('The zone of the timestamps that partition a Delta table, where its log gives none. Default: UTC.'),
};

function isTimeZone(timeZone: string): boolean {
  try {
    return /^[a-z]/i.test(new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone);
  } catch {
    return false;
  }
}
