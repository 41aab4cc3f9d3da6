/** The SDK sets no time limit of its own, and gives up after three attempts. */
export function clientConfig(socketTimeout = 60_000): {
  maxAttempts: number;
  requestHandler: { connectionTimeout: number; socketTimeout: number };
} {
  return { maxAttempts: 8, requestHandler: { connectionTimeout: 10_000, socketTimeout } };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

export function isNamed(error: unknown, name: string): boolean {
  return error instanceof Error && error.name === name;
}
