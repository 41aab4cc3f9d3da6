import type { Content } from './content.ts';

/** Something that a service writes beside its data. */
export interface SideKind {
  /** For people: `a Redshift manifest`. */
  readonly what: string;
  /** The keys that are worth a look. A name alone never leaves a file out. */
  readonly key: RegExp;
  is(content: Content): boolean;
  /** Its writer lets users choose where it goes, so a file with its fields is one under any key. */
  readonly liesAnywhere?: boolean;
  /** There is one for each full copy of the source, so two mean that rows come twice. The plural of such a copy. */
  readonly copies?: string;
}

const MANIFEST = /manifest[^/]*$/i;

/** Each entry is a key, or several with bars between them of which one will do. */
const hasKeys =
  (...entries: string[]) =>
  ({ keys }: Content): boolean =>
    entries.every((entry) => entry.split('|').some((key) => keys.has(key)));

const says =
  (pattern: RegExp) =>
  ({ text }: Content): boolean =>
    pattern.test(text);

function listsObjects({ text, isWhole }: Content): boolean {
  const lines = text.trim().split(/\r?\n/);
  return (
    (isWhole ? lines : lines.slice(0, -1)).every((line) => /^s3[an]?:\/\/[^,\t]+$/.test(line)) && text.startsWith('s3')
  );
}

/** The tags and lengths of its fields are control characters, which text does not have. */
function isProtocolBuffer({ text }: Content): boolean {
  return !/^(PAR1|Obj|ORC|PK)/.test(text) && /(?![\t\n\r])\p{Cc}/u.test(text.slice(0, 200));
}

export const FAILED_RECORDS: SideKind = {
  what: 'records that Firehose could not process or deliver',
  key: /-failed\b/,
  is: hasKeys('rawData', 'attemptsMade|arrivalTimestamp', 'errorCode|lastErrorCode|ErrorCode'),
  liesAnywhere: true,
};

export const REDSHIFT_MANIFEST: SideKind = {
  what: 'a Redshift manifest',
  key: /manifest[^/]*$|(^|\/)manifests\//i,
  is: (content) =>
    content.keys.has('entries') && /"entries"\s*:\s*\[\s*(\]|\{[^\]]*?"url"\s*:\s*"s3:)/.test(content.text),
};

export const COST_MANIFEST: SideKind = {
  what: "a cost report's manifest",
  key: /-Manifest\.json$/,
  // The list of columns can be so long that the list of files is not in sight.
  is: (content) =>
    hasKeys('assemblyId|reportKeys|exportArn')(content) || hasKeys('executionId', 'dataFiles|columns')(content),
};

export const SIDE_KINDS: readonly SideKind[] = [
  FAILED_RECORDS,
  REDSHIFT_MANIFEST,
  COST_MANIFEST,
  { what: 'a QuickSight manifest', key: MANIFEST, is: hasKeys('fileLocations') },
  {
    what: "a cost report's set-up for Athena or Redshift",
    key: /(-create-table\.sql|-RedshiftCommands\.sql|(^|\/)crawler-cfn\.yml)$/,
    is: says(/^\s*(create|drop|copy|--)|AWSTemplateFormatVersion|AWS::Glue/i),
  },
  {
    what: "a cost report's status",
    key: /(^|\/)cost_and_usage_data_status\//,
    is: ({ text, isWhole }) => isWhole && /^PAR1.*status/s.test(text),
  },
  { what: "an Athena query's metadata", key: /\.metadata$/, is: isProtocolBuffer },
  { what: 'a list of data files', key: /manifest[^/]*$|(^|\/)symlink\.txt$/i, is: listsObjects },
  {
    what: 'an S3 Inventory manifest',
    key: MANIFEST,
    is: hasKeys('sourceBucket', 'files|fileSchema|fileFormat'),
    copies: 'inventories',
  },
  { what: "a manifest's checksum", key: /manifest\.checksum$/, is: says(/^\s*[\w+/=]{1,64}\s*$/) },
  { what: 'an S3 Storage Lens manifest', key: MANIFEST, is: hasKeys('configId', 'reportFiles') },
  { what: 'an S3 Batch Operations manifest', key: MANIFEST, is: hasKeys('ReportCreationDate', 'Results') },
  {
    what: "an incremental DynamoDB export's manifest",
    key: MANIFEST,
    is: hasKeys('exportFromTime', 'exportToTime', 'exportArn|outputFormat'),
  },
  {
    what: "a DynamoDB export's manifest",
    key: MANIFEST,
    is: hasKeys('itemCount|tableArn', 'exportArn|outputFormat|manifestFilesS3Key'),
    copies: 'exports',
  },
  { what: "a DynamoDB export's list of files", key: MANIFEST, is: hasKeys('dataFileS3Key') },
  {
    what: "an RDS export's summary",
    key: /(^|\/)export_info_[^/]*$/,
    is: hasKeys('exportTaskIdentifier'),
    copies: 'exports',
  },
  { what: "an RDS export's list of tables", key: /(^|\/)export_tables_info_[^/]*$/, is: hasKeys('perTableStatus') },
  { what: "a Timestream export's manifest", key: MANIFEST, is: hasKeys('result_files', 'query_metadata') },
  { what: "a Timestream export's metadata", key: /_metadata\.json$/, is: hasKeys('ColumnInfo', 'Author') },
  {
    what: 'a CloudTrail digest',
    key: /CloudTrail-Digest/,
    is: hasKeys('digestStartTime|digestEndTime|digestS3Object', 'logFiles|digestS3Bucket|awsAccountId'),
    liesAnywhere: true,
  },
  {
    what: "a service's test of its right to write",
    key: /(^|\/)(ELB\w+LogTestFile|aws-logs-write-test|aws-programmatic-access-test-object|ConfigWritabilityCheckFile)[^/]*$/,
    is: says(/^[^\n,\t{"]{0,300}\s*$/),
  },
];
