import { setFlagsFromString } from 'node:v8';

/** A smaller function has no room for the garbage. */
const ROOMY_MB = 2048;

/**
 * V8 counts buffers towards its heap's next limit. With a heap as small as a task's, it would collect
 * all garbage every few megabytes of a download. Four times what is alive is the most that V8 itself allows.
 */
export function collectLessOften(memoryMb: number): void {
  if (memoryMb >= ROOMY_MB) setFlagsFromString('--heap-growing-percent=300');
}
