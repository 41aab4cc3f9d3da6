import { UsageError } from '../shared/base/errors.ts';

/** Where a stack is deployed. */
export type Target = 'aws' | 'ministack' | 'localstack';

const LOOPBACK_HOST = /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost(\.localstack\.cloud)?)$/;

/** `PINTAIL_TARGET` names the target. Without it, an endpoint on this machine is taken for LocalStack. */
export function findTarget({ PINTAIL_TARGET: named, AWS_ENDPOINT_URL: endpoint } = process.env): Target {
  if (named === 'aws' || named === 'ministack' || named === 'localstack') return named;
  if (named) throw new UsageError(`PINTAIL_TARGET is "${named}". It must be aws, ministack or localstack.`);
  return endpoint && URL.canParse(endpoint) && LOOPBACK_HOST.test(new URL(endpoint).hostname) ? 'localstack' : 'aws';
}
