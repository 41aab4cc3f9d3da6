import * as z from 'zod';

const deletionVector = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: z.int().min(0).nullish(),
  sizeInBytes: z.int().min(0),
  cardinality: z.int().min(0),
});

const protocol = z.object({ minReaderVersion: z.int(), readerFeatures: z.array(z.string()).nullish() });

const metaData = z.object({
  format: z.object({ provider: z.string().nullish() }).nullish(),
  schemaString: z.string().nullish(),
  partitionColumns: z.array(z.string()).nullish(),
  configuration: z.object({ 'delta.columnMapping.mode': z.string().nullish() }).nullish(),
});

/** A line of a commit or a row of a checkpoint. Actions and fields that do not bear on the rows are left out. */
export const action = z.object({
  add: z
    .object({
      path: z.string(),
      partitionValues: z.record(z.string(), z.string().nullable()).nullish(),
      size: z.number().nullish(),
      modificationTime: z.number().nullish(),
      deletionVector: deletionVector.nullish(),
      stats: z.string().nullish(),
    })
    .nullish(),
  remove: z.object({ path: z.string(), deletionVector: deletionVector.nullish() }).nullish(),
  sidecar: z.object({ path: z.string() }).nullish(),
  protocol: protocol.nullish(),
  metaData: metaData.nullish(),
});

export type VectorDescriptor = z.output<typeof deletionVector>;
export type Protocol = z.output<typeof protocol>;
export type MetaData = z.output<typeof metaData>;
