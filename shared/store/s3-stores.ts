import { S3Client } from '@aws-sdk/client-s3';
import { clientConfig } from '../aws/client-config.ts';
import type { Stores } from './object-store.ts';
import { S3Store } from './s3-store.ts';

export function s3Client(): S3Client {
  const emulated = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
  // Emulators serve no bucket host names, and answer a ranged read with the whole object's checksum.
  const forEmulator = {
    forcePathStyle: true,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  } as const;
  return new S3Client({ ...clientConfig(), ...(emulated && forEmulator) });
}

export function s3Stores(buckets: Record<`${keyof Stores}Bucket`, string>, client = s3Client()): Stores {
  return {
    input: new S3Store(client, buckets.inputBucket),
    work: new S3Store(client, buckets.workBucket),
    results: new S3Store(client, buckets.resultsBucket),
  };
}
