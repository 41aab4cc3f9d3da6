import { expect, test } from 'vitest';
import { synthesize } from '../infra/synthesize.ts';
import { bucket } from '../input/bucket.ts';

const schedulesOf = (sql) =>
  synthesize({ jobs: bucket({ 'a.sql': sql }), recheckHours: 0 })
    .all('Events::Rule')
    .flatMap(({ Properties }) => Properties.ScheduleExpression ?? []);

test('a stack has a timer only if a job has every:', () => {
  expect(schedulesOf('-- every: 15 minutes\nSELECT now() AS time')).toEqual(['cron(0/15 * * * ? *)']);
  expect(schedulesOf('SELECT 1 AS n')).toEqual([]);
});
