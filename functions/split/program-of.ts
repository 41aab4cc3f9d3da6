import type { Job } from '../../shared/catalog/job.ts';
import type { Database } from '../../shared/sql/database.ts';
import { codeProgram } from './code-program.ts';
import type { Program } from './program.ts';
import { sqlProgram } from './sql-program.ts';

export function programOf(job: Job, database: Database): Promise<Program> {
  return job.kind === 'sql' ? sqlProgram(job, database) : codeProgram(job, database);
}
