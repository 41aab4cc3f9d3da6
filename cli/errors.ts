import { inspect } from 'node:util';
import { PintailError, UsageError } from '../shared/base/errors.ts';

const ELSEWHERE = 'To work without an AWS account, add --data DIR for local files, or --local for the emulator.';

export function exitStatusOf(error: unknown): number {
  return error instanceof UsageError ? 2 : 1;
}

/** What went wrong and what to do about it. Only a fault in Pintail itself gets a stack trace. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { name, message, code, syscall } = error as NodeJS.ErrnoException;
  if (error instanceof PintailError) return message;
  if (/SSO session|aws sso login|Token is expired/i.test(message)) {
    const { AWS_PROFILE: profile } = process.env;
    return `Your AWS login has expired. Log in again: aws sso login${profile ? ` --profile ${profile}` : ''}`;
  }
  if (/^ExpiredToken/.test(name)) return 'Your AWS credentials have expired. Get new ones, and try again.';
  if (name === 'CredentialsProviderError') return `No AWS credentials were found. ${ELSEWHERE}`;
  if (message === 'Region is missing') return `No AWS region is set; give --region, or set AWS_REGION. ${ELSEWHERE}`;
  if (/^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ETIMEDOUT)$/.test(code ?? '') || name === 'TimeoutError') {
    return `AWS or its emulator did not answer (${message || code}). Check the network, or AWS_ENDPOINT_URL.`;
  }
  if ('$metadata' in error) return `AWS refused a request with ${name}: ${message}`;
  return syscall ? message : `This is a bug in Pintail; please report it.\n${inspect(error)}`;
}
