import type { RunContext, TaskRunner } from './task.ts';

/** Puts a job's name before the labels of its stages. */
export function labelled({ name }: { readonly name: string }, context: RunContext): RunContext {
  const tasks: TaskRunner = { run: (label, list) => context.tasks.run(`${name}: ${label}`, list) };
  return { ...context, tasks };
}
