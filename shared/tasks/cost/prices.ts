/** AWS's list prices in US dollars, for us-east-1, with no free tier. */
export const PRICES = {
  asOf: '2026-12',
  lambdaGbSecond: { arm64: 0.0000133334, x86_64: 0.0000166667 },
  /** For a function's disk beyond the first 512 MB. */
  lambdaDiskGbSecond: 0.0000000309,
  lambdaRequest: 0.2 / 1e6,
  stateTransition: 0.025 / 1e3,
  s3Read: 0.0004 / 1e3,
  s3Write: 0.005 / 1e3,
  dynamoWriteUnit: 0.625 / 1e6,
  /** The rest serve only for comparison. */
  athenaTb: 5,
  emrServerlessHour: { vcpu: 0.042094, gb: 0.004628 },
} as const;
