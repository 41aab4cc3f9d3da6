import { startAsText } from '../../text/probe-text.ts';
import { documentFormat } from '../../text/text-format.ts';
import type { Evidence } from '../../values/evidence.ts';
import { Shape } from '../../values/shape.ts';
import { asJsonLines } from '../json-documents/format.ts';

const { TEXT, NUMBER } = Shape;

const MESSAGE: Record<string, Evidence> = {
  ...{ messageType: TEXT, owner: TEXT, logGroup: TEXT, logStream: TEXT },
  subscriptionFilters: { list: TEXT },
  logEvents: { list: { fields: Object.entries({ id: TEXT, timestamp: NUMBER, message: TEXT }) } },
};

/** What a subscription filter of CloudWatch Logs sends through Firehose: a row is a batch of events. */
export const cloudWatchSubscription = documentFormat(
  asJsonLines('cloudwatch', 'CloudWatch Logs messages', MESSAGE),
  async (candidate) => {
    const { text } = await startAsText(candidate);
    const isMessage = /"messageType"\s*:\s*"(DATA|CONTROL)_MESSAGE"/.test(text) && text.includes('"logEvents"');
    const hasOwnKey = Object.hasOwn(MESSAGE, /^\{\s*"(\w+)"/.exec(text)?.[1] ?? '');
    return (candidate.hints.format ? text.startsWith('{') : hasOwnKey && isMessage)
      ? { kind: 'cloudwatch' }
      : undefined;
  },
);
