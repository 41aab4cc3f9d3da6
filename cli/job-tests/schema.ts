import * as z from 'zod';

const rows = z.array(z.record(z.string(), z.unknown()));
const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);

const jobTest = z.strictObject({
  name: z.string().optional().describe('What the test shows.'),
  given: z
    .record(z.string(), rows)
    .default({})
    .describe("The rows of tables, and of jobs' answers as jobs.NAME. A job that is read and not given is run."),
  params: z.record(z.string(), scalar).optional().describe('Values for parameters.'),
  now: z.string().optional().describe('The time, such as 2024-03-10T12:00:00Z.'),
  expect: rows.describe('The answer, compared on the columns named here, and in order if the job has ORDER BY.'),
});

/** What a `NAME.test.yaml` file may hold. */
export const jobTestsSchema = z.array(jobTest).min(1);

export type JobTest = z.output<typeof jobTest>;
export type Row = JobTest['expect'][number];
