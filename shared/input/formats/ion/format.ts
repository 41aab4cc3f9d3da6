import { kindOf } from '../../codecs/magic.ts';
import { extensionOf, startAsText } from '../../text/probe-text.ts';
import { documentFormat } from '../../text/text-format.ts';
import { asJsonLines } from '../json-documents/format.ts';

/** Amazon Ion, in text or binary, as DynamoDB exports it. */
export const ion = documentFormat(asJsonLines('ion', 'Ion'), async (candidate) => {
  const { hints, start } = candidate;
  const isMarked =
    kindOf((await start.read(4)).bytes) === 'Ion' || /^\$ion_1_0\s/.test((await startAsText(candidate)).text);
  return isMarked || hints.format || extensionOf(start.name) === 'ion' ? { kind: 'ion' } : undefined;
});
