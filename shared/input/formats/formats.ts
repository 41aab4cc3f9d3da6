import type { Layout } from '../data-file.ts';
import { textFormat } from '../text/text-format.ts';
import { avro } from './avro/format.ts';
import { cloudFront } from './aws-logs/cloudfront.ts';
import { alb, elb, nlb } from './aws-logs/load-balancers.ts';
import { logSyntax } from './aws-logs/log-syntax.ts';
import { s3Access } from './aws-logs/s3-access.ts';
import { vpcFlow } from './aws-logs/vpc-flow.ts';
import { cloudTrail } from './cloudtrail/format.ts';
import { cloudWatchExport } from './cloudwatch/export.ts';
import { cloudWatchSubscription } from './cloudwatch/subscription.ts';
import { csv } from './csv/syntax.ts';
import type { Format } from './format.ts';
import { hive } from './hive/syntax.ts';
import { ion } from './ion/format.ts';
import { jsonDocuments } from './json-documents/format.ts';
import { jsonLines } from './json-documents/joined-lines.ts';
import { keyValue } from './key-value/syntax.ts';
import { parquet } from './parquet/format.ts';
import { patternLog } from './pattern/syntax.ts';
import { plainText } from './plain-text/syntax.ts';
import { xlsx } from './xlsx/format.ts';

/** A file is in the first format that claims it, so those that are surest of their files come first. */
export const FORMATS: readonly Format[] = [
  parquet,
  avro,
  xlsx,
  ion,
  textFormat(patternLog),
  cloudTrail,
  cloudWatchSubscription,
  jsonDocuments,
  textFormat(jsonLines),
  ...[alb, elb, nlb, s3Access, cloudFront, vpcFlow].map((log) => textFormat(logSyntax(log))),
  textFormat(cloudWatchExport),
  textFormat(keyValue),
  textFormat(hive),
  textFormat(csv),
  textFormat(plainText),
];

const BY_NAME = new Map(FORMATS.map((format) => [format.name, format]));

export function formatOf({ format }: Layout): Format {
  return BY_NAME.get(format) as Format;
}
