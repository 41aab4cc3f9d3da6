import { expect, test } from 'vitest';
import { project } from '../cli/support.ts';

const fileOf = (day) =>
  `day,customer,n\n${Array.from({ length: 400 }, (_, n) => `2024-01-${10 + day},c${n % 90},${n}\n`).join('')}`;
const { embedded } = project({
  ...Object.fromEntries(Array.from({ length: 6 }, (_, day) => [`data/events/${day}.csv`, fileOf(day)])),
  ...Object.fromEntries(
    Array.from({ length: 12 }, (_, at) => [
      `data/${at % 2 ? 'orders' : 'payments'}/${at >> 1}.csv`,
      `id,n\n,0\n${Array.from({ length: 400 }, (_, n) => `${(at >> 1) * 400 + n},${n}\n`).join('')}`,
    ]),
  ),
  'jobs/visits.sql': 'SELECT customer, day, count(*) AS visits FROM events GROUP BY ALL',
});

test.each([
  ['SELECT customer, max(n) FROM events GROUP BY ALL', [], 'A refresh redoes only what changed.'],
  ['SELECT day, mode(n) FROM events GROUP BY ALL', [], 'the key slices that changed if day follows the files'],
  ['SELECT day, mode(n) FROM events GROUP BY ALL', ['--analyze'], 'those of its 6 key slices that changed'],
  ['SELECT customer, mode(n) FROM events GROUP BY ALL', ['--analyze'], 'because customer does not follow the files'],
  [
    'SELECT sum(n) OVER (ORDER BY n) FROM events',
    ['--reducers', '2'],
    'everything, because a window has no PARTITION BY',
  ],
  ['FROM events ORDER BY day, n', [], 'stage 4 redoes the key slices that changed if day follows the files'],
  // Every file also has a row with no id.
  ['SELECT sum(o.n * p.n) FROM orders o JOIN payments p USING (id)', ['--analyze'], 'key slices that changed'],
  ['visits', [], 'the answer is also sorted, on customer first'],
])('explain says how %s %j refreshes', async (subject, flags, expected) => {
  expect((await embedded('explain', subject, '--split-size', '8KB', ...flags)).stdout).toContain(expected);
});
