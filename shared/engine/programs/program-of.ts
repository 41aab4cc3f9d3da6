import type { Job } from '../../catalog/job.ts';
import { codeProgram } from './code-program.ts';
import type { Program } from './program.ts';
import { sqlProgram } from './sql-program.ts';

export function programOf(job: Job): Promise<Program> {
  return job.kind === 'sql' ? sqlProgram(job) : codeProgram(job);
}
