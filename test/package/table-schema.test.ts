import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tableJsonSchema } from '../../scripts/table-json-schema.ts';

test('table.schema.json is what `npm run schema` would write', () => {
  expect(JSON.parse(readFileSync('table.schema.json', 'utf8'))).toEqual(tableJsonSchema());
});
