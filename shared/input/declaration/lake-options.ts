import * as z from 'zod';

/** The keys of a table file that say which metadata of an Iceberg table is current. */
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
};
