/** What files of each kind start with, in hexadecimal. */
const MAGIC = {
  zip: /^504b(0304|0506|0708)/,
  // A control byte soon after "PAR1" tells the format from a header that starts so.
  Parquet: /^504152(31|45)(..){0,5}(0[0-8]|1.)/,
  Excel: /^d0cf11e0/,
  PDF: /^255044462d/,
  tar: /^.{514}7573746172(00|202000)/,
  '7z': /^377abcaf/,
  RAR: /^526172211a/,
  xz: /^fd377a585a/,
  LZO: /^894c5a4f00/,
  'legacy LZ4': /^(02214c18|4c5a34426c6f636b(1.|2.))/,
  SequenceFile: /^53455106/,
  Ion: /^e00100ea/,
  Avro: /^4f626a01/,
  ORC: /^4f5243(..){0,8}(0[0-8bcef]|1.)/,
  Arrow: /^4152524f573100/,
  SQLite: /^53514c69746520666f726d6174203300/,
} as const;

export type FileKind = keyof typeof MAGIC;

/** Undefined for text, and for what is not recognised. */
export function kindOf(start: Buffer): FileKind | undefined {
  const hex = start.toString('hex', 0, 300);
  return (Object.keys(MAGIC) as FileKind[]).find((kind) => MAGIC[kind].test(hex));
}
