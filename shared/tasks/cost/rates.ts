/** A task's seconds, fitted to the benchmark's runs (see docs/cost.md). */
export const SECONDS = {
  task: 0.015,
  textMb: 0.0042,
  packedMb: 0.005,
  loadedMillionValues: 0.04,
  millionRowsIn: 0.1,
  millionRowsOut: 0.8,
  codeMillionRows: 2.3,
};

/** A function's network carries `burstMb` quickly, and then `mbPerSecond`. A large wave shares about `functions`. */
export const NETWORK = { burstMb: 300, mbPerSecond: 78, functions: 200 };
