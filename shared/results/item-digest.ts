import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { digest } from '../base/digest.ts';
import { scientific } from './cell.ts';
import type { Item } from './item.ts';

/** Equal for items that DynamoDB holds to be equal. It keeps neither the order of names nor a number's spelling. */
export function itemDigest(item: Item): string {
  return digest(canonical({ M: item }));
}

function canonical(value: AttributeValue): unknown {
  if (value.M)
    return [
      'M',
      Object.keys(value.M)
        .sort()
        .map((name) => [name, canonical(value.M[name] as AttributeValue)]),
    ];
  if (value.L) return ['L', value.L.map(canonical)];
  if (value.B) return ['B', Buffer.from(value.B).toString('base64')];
  if (value.N === undefined) return value;
  const number = scientific(value.N);
  return ['N', number?.digits ? number : 0];
}
