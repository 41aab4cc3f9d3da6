import { z } from 'zod';
import { jobTestsSchema } from '../cli/job-tests/schema.ts';
import { tableSchema } from '../shared/catalog/table-declaration.ts';

/** Describes a table file as it is written, in the draft that editors support best. */
export function tableJsonSchema(): object {
  return { title: 'Pintail table file', ...z.toJSONSchema(tableSchema, { io: 'input', target: 'draft-7' }) };
}

export function testJsonSchema(): object {
  return { title: 'Pintail job tests', ...z.toJSONSchema(jobTestsSchema, { io: 'input', target: 'draft-7' }) };
}
