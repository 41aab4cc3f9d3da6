/** A task's seconds, fitted to the benchmark's runs (see docs/cost.md). */
export const SECONDS = {
  task: 0.02,
  textMb: 0.0032,
  packedMb: 0.003,
  loadedMillionValues: 0.035,
  millionRowsIn: 0.06,
  millionRowsOut: 0.8,
  codeMillionRows: 2,
};
