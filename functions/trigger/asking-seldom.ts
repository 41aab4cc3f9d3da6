import type { Executions } from '../../shared/coordinator/executions.ts';

const BELIEVED_MS = 1000;

/**
 * Believes for a second that an execution is running, since an account may ask only ten times a second.
 * If it has ended meanwhile, the clean-up that follows it sees the new triggers.
 */
export function askingSeldom(executions: Executions): Executions {
  let seen = { execution: '', until: 0 };
  return {
    ...executions,
    async isRunning(execution) {
      if (execution === seen.execution && Date.now() < seen.until) return true;
      const isRunning = await executions.isRunning(execution);
      if (isRunning) seen = { execution, until: Date.now() + BELIEVED_MS };
      return isRunning;
    },
  };
}
