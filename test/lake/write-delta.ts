type Json = Record<string, unknown>;

export function logName(version: number, suffix = 'json'): string {
  return `_delta_log/${String(version).padStart(20, '0')}.${suffix}`;
}

/** The files of a log with these commits, the first of them at version `from`. */
export function commits(all: readonly (readonly Json[])[], from = 0): Record<string, string> {
  const lines = (actions: readonly Json[]): string => actions.map((action) => `${JSON.stringify(action)}\n`).join('');
  return Object.fromEntries(all.map((actions, at) => [logName(from + at), lines(actions)]));
}

export function protocol(...readerFeatures: string[]): Json {
  const latest = { minReaderVersion: 3, minWriterVersion: 7, readerFeatures, writerFeatures: readerFeatures };
  return { protocol: readerFeatures.length > 0 ? latest : { minReaderVersion: 1, minWriterVersion: 2 } };
}

/** Each field is its type, or its type and its metadata. */
export function struct(fields: Json): Json {
  const written = Object.entries(fields).map(([name, field]) => {
    const [type, metadata = {}] = [field].flat();
    return { name, type, nullable: true, metadata };
  });
  return { type: 'struct', fields: written };
}

export function metaData(fields: Json, partitionColumns: string[] = [], configuration: Json = {}): Json {
  const schemaString = JSON.stringify(struct(fields));
  return { metaData: { id: 'a', format: { provider: 'parquet' }, schemaString, partitionColumns, configuration } };
}

export function add(path: string, { stats, ...rest }: Json = {}): Json {
  const text = typeof stats === 'string' ? stats : JSON.stringify(stats);
  return { add: { path, partitionValues: {}, modificationTime: 1, dataChange: true, stats: text, ...rest } };
}

export function remove(path: string, rest: Json = {}): Json {
  return { remove: { path, dataChange: true, ...rest } };
}
