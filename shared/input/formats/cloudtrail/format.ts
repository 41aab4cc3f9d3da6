import { startAsText } from '../../text/probe-text.ts';
import { documentFormat } from '../../text/text-format.ts';
import type { Evidence } from '../../values/evidence.ts';
import { Shape } from '../../values/shape.ts';
import { asJsonLines } from '../json-documents/format.ts';

const { TEXT, BOOLEAN, DATE, CLOCK, ZONE } = Shape;
const texts = (names: string): Record<string, Evidence> =>
  Object.fromEntries(names.split(' ').map((name) => [name, TEXT]));
const struct = (fields: Record<string, Evidence>): Evidence => ({ fields: Object.entries(fields) });

/** The contents of a record, as CloudTrail documents them. What differs from one API to the next stays JSON. */
const RECORD: Record<string, Evidence> = {
  eventVersion: TEXT,
  userIdentity: struct({
    ...texts('type principalId arn accountId invokedBy accessKeyId userName'),
    sessionContext: struct({
      attributes: struct(texts('creationDate mfaAuthenticated')),
      sessionIssuer: struct(texts('type principalId arn accountId userName')),
    }),
  }),
  eventTime: DATE | CLOCK | ZONE,
  ...texts('eventSource eventName awsRegion sourceIPAddress userAgent errorCode errorMessage'),
  requestParameters: 'json',
  responseElements: 'json',
  additionalEventData: 'json',
  ...texts('requestID eventID'),
  readOnly: BOOLEAN,
  resources: { list: struct(texts('ARN accountId type')) },
  ...texts('eventType apiVersion'),
  managementEvent: BOOLEAN,
  recipientAccountId: TEXT,
  serviceEventDetails: 'json',
  ...texts('sharedEventID vpcEndpointId eventCategory'),
  tlsDetails: struct(texts('tlsVersion cipherSuite clientProvidedHostHeader')),
};

const RECORDS = /^\{\s*"Records"\s*:\s*\[/;

export const cloudTrail = documentFormat(asJsonLines('cloudtrail', 'CloudTrail log', RECORD), async (candidate) => {
  const { text } = await startAsText(candidate);
  if (!RECORDS.test(text)) return candidate.hints.format && text !== '' ? { kind: 'json' } : undefined;
  // The notifications of S3, SQS and Kinesis have the same envelope, with a source such as "aws:s3".
  const isTrail =
    candidate.start.name.includes('_CloudTrail_') ||
    (/"eventSource"\s*:\s*"[\w.-]+\.amazonaws\.com/.test(text) && text.includes('"eventName"'));
  return isTrail || candidate.hints.format ? { kind: 'json', within: 'Records' } : undefined;
});
